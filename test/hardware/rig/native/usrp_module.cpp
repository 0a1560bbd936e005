// A UHD device of type "fderig", loaded through UHD_MODULE_PATH. It holds no
// state of its own: it relays each call over the Unix socket named by
// FDE_RIG_USRP to the emulator in ../usrp.go.

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <complex>
#include <cstring>
#include <deque>
#include <mutex>
#include <sstream>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include "fair_clock.hpp"

namespace {

// These three match ../usrp_wire.go.
enum op : int32_t { FIND, OPEN, GET, SET, NOW, START_RX, STOP_RX, RECV, SEND, WAIT, REPLY, FAILURE, REPORT, SEND_LIMIT };
enum flag : int32_t { TIMED = 1, START_OF_BURST = 2, END_OF_BURST = 4, BUS_BUSY = 8 };
struct frame {
    int32_t op = 0, flags = 0;
    int64_t code = 0, samples = 0, payload_bytes = 0, seconds = 0;
    double fraction = 0, timeout = 0;

    uhd::time_spec_t time() const { return {seconds, fraction}; }
    void set_time(const uhd::time_spec_t& t)
    {
        flags |= TIMED;
        seconds = t.get_full_secs();
        fraction = t.get_frac_secs();
    }
};

using sample = std::complex<float>;
constexpr size_t PACKET_SAMPLES = 1996;
constexpr int64_t CODE_ABORT = -1;

// As UHD's USB transport does when a submit fails.
[[noreturn]] void throw_from_a_destructor() noexcept
{
    try {
        throw uhd::usb_error(-4, "usb tx submit failed: LIBUSB_ERROR_NO_DEVICE");
    } catch (...) {
        std::terminate();
    }
}

class relay {
public:
    relay() : fd(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0))
    {
        sockaddr_un address{};
        address.sun_family = AF_UNIX;
        const char* path = getenv("FDE_RIG_USRP");
        strncpy(address.sun_path, path ? path : "", sizeof address.sun_path - 1);
        if (connect(fd, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
            close(fd);
            throw uhd::io_error("FDE_RIG_USRP does not name a rig");
        }
    }
    ~relay()
    {
        if (gone && on_usb) throw_from_a_destructor();
        close(fd);
    }

    bool on_usb = false;

    // The reply's samples go to `samples`, and any other payload to `text`.
    frame call(frame request, std::string* text = nullptr, void* samples = nullptr)
    {
        std::lock_guard<std::mutex> lock(mutex);
        append(request, text ? text->data() : nullptr, text ? text->size() : 0);
        flush();
        for (;;) {
            frame f;
            read(&f, sizeof f);
            if (f.op == REPORT) {
                reports.push_back(f);
            } else if (f.op == SEND_LIMIT) {
                send_limit = f.samples;
            } else if (f.op == REPLY && samples) {
                read(samples, f.payload_bytes);
                return f;
            } else {
                std::string payload(f.payload_bytes, '\0');
                read(payload.data(), payload.size());
                if (f.op == FAILURE) throw uhd::runtime_error(payload);
                if (text) *text = payload;
                return f;
            }
        }
    }

    std::string ask(op what, std::string text)
    {
        call(frame{what}, &text);
        return text;
    }

    // A send has no reply. Silence crosses as a count, and rides with the next call.
    size_t send(frame f, const sample* samples)
    {
        std::lock_guard<std::mutex> lock(mutex);
        if (f.samples > send_limit) {
            f.samples = send_limit;
            f.flags &= ~END_OF_BURST;
            if (send_limit == 0) return 0;
        }
        const bool silent = std::all_of(samples, samples + f.samples, [](sample s) { return s == sample(); });
        append(f, samples, silent ? 0 : f.samples * sizeof(sample));
        if (!silent || f.flags != 0) flush();
        return f.samples;
    }

    bool next_report(frame& f)
    {
        std::lock_guard<std::mutex> lock(mutex);
        if (reports.empty()) return false;
        f = reports.front();
        reports.pop_front();
        return true;
    }

private:
    void append(frame f, const void* payload, size_t bytes)
    {
        f.payload_bytes = bytes;
        out.append(reinterpret_cast<char*>(&f), sizeof f);
        if (bytes > 0) out.append(static_cast<const char*>(payload), bytes);
    }

    void flush()
    {
        for (size_t done = 0; done < out.size();) {
            done += progress(::send(fd, out.data() + done, out.size() - done, MSG_NOSIGNAL));
        }
        out.clear();
    }

    void read(void* to, size_t bytes)
    {
        for (size_t done = 0; done < bytes;) {
            errno = 0;
            done += progress(recvfrom(fd, static_cast<char*>(to) + done, bytes - done, MSG_WAITALL, nullptr, nullptr));
        }
    }

    size_t progress(ssize_t n)
    {
        if (n > 0) return n;
        if (errno == EINTR) return 0;
        out.clear();
        gone = true;
        throw uhd::io_error("the device has gone");
    }

    const int fd;
    std::mutex mutex;
    std::string out;
    std::deque<frame> reports;
    bool gone = false;
    int64_t send_limit = INT64_MAX;
};

using link_ptr = std::shared_ptr<relay>;

class receiver : public uhd::rx_streamer {
public:
    explicit receiver(link_ptr link) : link(link) {}
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return PACKET_SAMPLES; }

    size_t recv(const buffs_type& buffs, size_t n, uhd::rx_metadata_t& md, double timeout, bool) override
    {
        frame request{RECV};
        request.samples = n;
        request.timeout = timeout;
        const frame reply = link->call(request, nullptr, buffs[0]);
        if (reply.code == CODE_ABORT) throw_from_a_destructor();
        if (reply.samples > 0) clock.reached(reply.time().get_real_secs(), reply.flags & BUS_BUSY);
        md.reset();
        md.error_code = uhd::rx_metadata_t::error_code_t(reply.code);
        md.has_time_spec = reply.flags & TIMED;
        md.time_spec = reply.time();
        return reply.samples;
    }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        frame request{command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS ? START_RX : STOP_RX};
        if (!command.stream_now) request.set_time(command.time_spec);
        link->call(request);
    }

private:
    link_ptr link;
    fair_clock clock;
};

class transmitter : public uhd::tx_streamer {
public:
    explicit transmitter(link_ptr link) : link(link) {}
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return PACKET_SAMPLES; }

    size_t send(const buffs_type& buffs, size_t n, const uhd::tx_metadata_t& md, double) override
    {
        frame f{SEND, (md.start_of_burst ? START_OF_BURST : 0) | (md.end_of_burst ? END_OF_BURST : 0)};
        f.samples = n;
        if (md.has_time_spec) f.set_time(md.time_spec);
        return link->send(f, static_cast<const sample*>(buffs[0]));
    }

    bool recv_async_msg(uhd::async_metadata_t& md, double timeout) override
    {
        frame f{WAIT};
        if (!link->next_report(f)) {
            if (timeout <= 0) return false;
            f.timeout = timeout;
            link->call(f);
            if (!link->next_report(f)) return false;
        }
        md.channel = 0;
        md.event_code = uhd::async_metadata_t::event_code_t(f.code);
        md.has_time_spec = f.flags & TIMED;
        md.time_spec = f.time();
        return true;
    }

private:
    link_ptr link;
};

class usrp : public uhd::device {
public:
    explicit usrp(const uhd::device_addr_t& args) : link(std::make_shared<relay>())
    {
        link->ask(OPEN, args.to_string());
        link->on_usb = get("usb") == "true";
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("fded rig");
        add_motherboard();
        add_direction("rx");
        add_direction("tx");
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        UHD_ASSERT_THROW(args.cpu_format == "fc32");
        return std::make_shared<receiver>(link);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        UHD_ASSERT_THROW(args.cpu_format == "fc32");
        set("underflow_policy", args.args.get("underflow_policy", "next_packet"));
        return std::make_shared<transmitter>(link);
    }
    bool recv_async_msg(uhd::async_metadata_t&, double) override { return false; }

private:
    using strings = std::vector<std::string>;
    const std::string root = "/mboards/0/";

    void add_motherboard()
    {
        constant<std::string>("name", get("name"));
        constant<uhd::usrp::mboard_eeprom_t>("eeprom", {});
        constant<double>("tick_rate", figure("master_clock"));
        for (const std::string source : {"clock_source", "time_source"}) {
            text(source + "/value", source);
            constant<strings>(source + "/options", {"internal", "external", "gpsdo"});
        }
        sensor("sensors/ref_locked", "ref_locked");
        _tree->create<uhd::time_spec_t>(root + "time/now").set_publisher([this] { return link->call(frame{NOW}).time(); });
        time("time/cmd", "command_time");
        time("time/pps", "pps");
    }

    void add_direction(const std::string& xx)
    {
        const std::string dsp = xx + "_dsps/0/", fe = "dboards/A/" + xx + "_frontends/0/";
        constant<uhd::usrp::subdev_spec_t>(xx + "_subdev_spec", {"A:0"});
        constant<uhd::usrp::dboard_eeprom_t>("dboards/A/" + xx + "_eeprom", {});
        constant<int>(xx + "_codecs/A/gains", 0);
        number(dsp + "rate/value", xx + "_rate");
        number(dsp + "freq/value", xx + "_shift");
        constant<uhd::meta_range_t>(dsp + "freq/range", {-figure("master_clock") / 2, figure("master_clock") / 2});
        constant<std::string>(fe + "name", "emulated front end");
        number(fe + "freq/value", xx + "_lo");
        constant<uhd::meta_range_t>(fe + "freq/range", {figure("low"), figure("high")});
        constant<double>(fe + "bandwidth/value", 120e6);
        number(fe + "gains/PGA0/value", xx + "_gain");
        constant<uhd::meta_range_t>(fe + "gains/PGA0/range", {0, figure(xx + "_max_gain"), figure(xx + "_gain_step")});
        text(fe + "antenna/value", xx + "_antenna");
        constant<strings>(fe + "antenna/options", xx == "rx" ? strings{"TX/RX", "RX2", "CAL"} : strings{"TX/RX", "CAL"});
        sensor(fe + "sensors/lo_locked", xx + "_lo_locked");
        if (xx == "rx" && link->on_usb) {
            _tree->create<bool>(root + fe + "iq_balance/enable").add_coerced_subscriber([this](bool on) {
                set("rx_iq_tracking", on ? "true" : "false");
            });
        }
    }

    template <typename T> void constant(const std::string& path, const T& value) { _tree->create<T>(root + path).set(value); }

    std::string get(const std::string& key) { return link->ask(GET, key); }
    double figure(const std::string& key) { return std::stod(get(key)); }
    void set(const std::string& key, const std::string& value) { link->ask(SET, key + "=" + value); }
    void set(const std::string& key, double value)
    {
        std::ostringstream digits;
        digits.precision(17);
        digits << value;
        set(key, digits.str());
    }

    void text(const std::string& path, const std::string& key)
    {
        _tree->create<std::string>(root + path)
            .set_publisher([=] { return get(key); })
            .add_coerced_subscriber([=](const std::string& value) { set(key, value); });
    }
    void number(const std::string& path, const std::string& key)
    {
        _tree->create<double>(root + path)
            .set_publisher([=] { return figure(key); })
            .add_coerced_subscriber([=](double value) { set(key, value); });
    }
    void time(const std::string& path, const std::string& key)
    {
        _tree->create<uhd::time_spec_t>(root + path)
            .set_publisher([=] { return uhd::time_spec_t(std::stod(get(key))); })
            .add_coerced_subscriber([=](const uhd::time_spec_t& value) { set(key, value.get_real_secs()); });
    }
    void sensor(const std::string& path, const std::string& key)
    {
        _tree->create<uhd::sensor_value_t>(root + path).set_publisher([=] {
            return uhd::sensor_value_t(key, get(key) == "true", "locked", "unlocked");
        });
    }

    link_ptr link;
};

uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    uhd::device_addrs_t found;
    if (hint.get("type", "") != "fderig") return found;
    std::istringstream serials(relay().ask(FIND, ""));
    for (std::string serial; serials >> serial;) {
        if (hint.get("serial", serial) == serial) found.emplace_back("type=fderig,serial=" + serial);
    }
    return found;
}

} // namespace

UHD_STATIC_BLOCK(register_fderig)
{
    uhd::device::register_device(&find, [](const uhd::device_addr_t& args) { return std::make_shared<usrp>(args); }, uhd::device::USRP);
}
