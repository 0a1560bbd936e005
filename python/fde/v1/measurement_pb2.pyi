from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ComplexVector(_message.Message):
    __slots__ = ["im", "re"]
    IM_FIELD_NUMBER: _ClassVar[int]
    RE_FIELD_NUMBER: _ClassVar[int]
    im: _containers.RepeatedScalarFieldContainer[float]
    re: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, re: _Optional[_Iterable[float]] = ..., im: _Optional[_Iterable[float]] = ...) -> None: ...

class Measurement(_message.Message):
    __slots__ = ["antenna", "canceller", "constellation", "freqs_hz", "residual", "spectra"]
    ANTENNA_FIELD_NUMBER: _ClassVar[int]
    CANCELLER_FIELD_NUMBER: _ClassVar[int]
    CONSTELLATION_FIELD_NUMBER: _ClassVar[int]
    FREQS_HZ_FIELD_NUMBER: _ClassVar[int]
    RESIDUAL_FIELD_NUMBER: _ClassVar[int]
    SPECTRA_FIELD_NUMBER: _ClassVar[int]
    antenna: ComplexVector
    canceller: ComplexVector
    constellation: ComplexVector
    freqs_hz: _containers.RepeatedScalarFieldContainer[float]
    residual: ComplexVector
    spectra: Spectra
    def __init__(self, freqs_hz: _Optional[_Iterable[float]] = ..., antenna: _Optional[_Union[ComplexVector, _Mapping]] = ..., canceller: _Optional[_Union[ComplexVector, _Mapping]] = ..., residual: _Optional[_Union[ComplexVector, _Mapping]] = ..., spectra: _Optional[_Union[Spectra, _Mapping]] = ..., constellation: _Optional[_Union[ComplexVector, _Mapping]] = ...) -> None: ...

class Spectra(_message.Message):
    __slots__ = ["after_digital_dbm", "after_rf_dbm", "noise_dbm", "offsets_hz", "tx_dbm"]
    AFTER_DIGITAL_DBM_FIELD_NUMBER: _ClassVar[int]
    AFTER_RF_DBM_FIELD_NUMBER: _ClassVar[int]
    NOISE_DBM_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_HZ_FIELD_NUMBER: _ClassVar[int]
    TX_DBM_FIELD_NUMBER: _ClassVar[int]
    after_digital_dbm: _containers.RepeatedScalarFieldContainer[float]
    after_rf_dbm: _containers.RepeatedScalarFieldContainer[float]
    noise_dbm: _containers.RepeatedScalarFieldContainer[float]
    offsets_hz: _containers.RepeatedScalarFieldContainer[float]
    tx_dbm: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, offsets_hz: _Optional[_Iterable[float]] = ..., tx_dbm: _Optional[_Iterable[float]] = ..., after_rf_dbm: _Optional[_Iterable[float]] = ..., after_digital_dbm: _Optional[_Iterable[float]] = ..., noise_dbm: _Optional[_Iterable[float]] = ...) -> None: ...
