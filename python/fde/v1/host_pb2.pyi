from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GetHostRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetHostResponse(_message.Message):
    __slots__ = ["host"]
    HOST_FIELD_NUMBER: _ClassVar[int]
    host: Host
    def __init__(self, host: _Optional[_Union[Host, _Mapping]] = ...) -> None: ...

class GetSupportRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetSupportResponse(_message.Message):
    __slots__ = ["config_toml", "log"]
    CONFIG_TOML_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    config_toml: str
    log: str
    def __init__(self, config_toml: _Optional[str] = ..., log: _Optional[str] = ...) -> None: ...

class Host(_message.Message):
    __slots__ = ["cpus", "hardware_build", "platform", "priority_error", "radio_networked", "radio_pcie", "radio_type", "rmem_max_bytes", "state_dir", "state_dir_error", "state_dir_writable", "uhd_cal_dir", "uhd_cal_files", "uhd_firmware_missing", "uhd_version", "uid", "usb_adapters", "usb_error", "usb_needed", "wmem_max_bytes"]
    CPUS_FIELD_NUMBER: _ClassVar[int]
    HARDWARE_BUILD_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_ERROR_FIELD_NUMBER: _ClassVar[int]
    RADIO_NETWORKED_FIELD_NUMBER: _ClassVar[int]
    RADIO_PCIE_FIELD_NUMBER: _ClassVar[int]
    RADIO_TYPE_FIELD_NUMBER: _ClassVar[int]
    RMEM_MAX_BYTES_FIELD_NUMBER: _ClassVar[int]
    STATE_DIR_ERROR_FIELD_NUMBER: _ClassVar[int]
    STATE_DIR_FIELD_NUMBER: _ClassVar[int]
    STATE_DIR_WRITABLE_FIELD_NUMBER: _ClassVar[int]
    UHD_CAL_DIR_FIELD_NUMBER: _ClassVar[int]
    UHD_CAL_FILES_FIELD_NUMBER: _ClassVar[int]
    UHD_FIRMWARE_MISSING_FIELD_NUMBER: _ClassVar[int]
    UHD_VERSION_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    USB_ADAPTERS_FIELD_NUMBER: _ClassVar[int]
    USB_ERROR_FIELD_NUMBER: _ClassVar[int]
    USB_NEEDED_FIELD_NUMBER: _ClassVar[int]
    WMEM_MAX_BYTES_FIELD_NUMBER: _ClassVar[int]
    cpus: int
    hardware_build: bool
    platform: str
    priority_error: str
    radio_networked: bool
    radio_pcie: bool
    radio_type: str
    rmem_max_bytes: int
    state_dir: str
    state_dir_error: str
    state_dir_writable: bool
    uhd_cal_dir: str
    uhd_cal_files: int
    uhd_firmware_missing: bool
    uhd_version: str
    uid: int
    usb_adapters: _containers.RepeatedCompositeFieldContainer[UsbAdapter]
    usb_error: str
    usb_needed: bool
    wmem_max_bytes: int
    def __init__(self, platform: _Optional[str] = ..., cpus: _Optional[int] = ..., uid: _Optional[int] = ..., hardware_build: bool = ..., rmem_max_bytes: _Optional[int] = ..., wmem_max_bytes: _Optional[int] = ..., radio_type: _Optional[str] = ..., radio_networked: bool = ..., usb_needed: bool = ..., usb_adapters: _Optional[_Iterable[_Union[UsbAdapter, _Mapping]]] = ..., usb_error: _Optional[str] = ..., state_dir: _Optional[str] = ..., state_dir_writable: bool = ..., state_dir_error: _Optional[str] = ..., priority_error: _Optional[str] = ..., uhd_version: _Optional[str] = ..., uhd_cal_dir: _Optional[str] = ..., uhd_cal_files: _Optional[int] = ..., uhd_firmware_missing: bool = ..., radio_pcie: bool = ...) -> None: ...

class UsbAdapter(_message.Message):
    __slots__ = ["accessible", "device", "error", "serial"]
    ACCESSIBLE_FIELD_NUMBER: _ClassVar[int]
    DEVICE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    SERIAL_FIELD_NUMBER: _ClassVar[int]
    accessible: bool
    device: str
    error: str
    serial: str
    def __init__(self, device: _Optional[str] = ..., serial: _Optional[str] = ..., accessible: bool = ..., error: _Optional[str] = ...) -> None: ...
