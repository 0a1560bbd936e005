// Holds the emulated USRP's time back while another thread of the process has
// work and no processor. Those threads' work then costs as much radio time as
// it costs processor time, as on an idle host with two cores, however busy this
// machine is. It is on if FDE_RIG_FAIR_CLOCK is set.

#pragma once

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <string>

class fair_clock {
public:
    ~fair_clock() { forget_threads(); }

    // Returns when the radio may move on from a time. Looking costs, so it is
    // done once a millisecond unless it is urgent.
    void reached(double radio_s, bool urgent)
    {
        if (!on || (!urgent && radio_s >= last_radio_s && radio_s < last_radio_s + 1e-3)) return;
        credit_s -= std::clamp(radio_s - last_radio_s, 0.0, MAX_CREDIT_S);
        last_radio_s = radio_s;
        for (int naps = 0; earn() < 0 && naps < MAX_NAPS && others_have_work(); naps++) usleep(NAP_US * std::min(1 + naps, MAX_NAP_FACTOR));
        credit_s = std::clamp(credit_s, 0.0, urgent ? 0 : MAX_CREDIT_S);
    }

private:
    // The kernel counts a running thread's time in ticks of up to this long.
    static constexpr double MAX_CREDIT_S = 4e-3;
    static constexpr int NAP_US = 100, MAX_NAP_FACTOR = 8, MAX_NAPS = 5000;

    static double seconds(clockid_t clock)
    {
        timespec t{};
        clock_gettime(clock, &t);
        return t.tv_sec + 1e-9 * t.tv_nsec;
    }

    // Adds the other threads' processor time to the credit.
    double earn()
    {
        const double others_s = seconds(CLOCK_PROCESS_CPUTIME_ID) - seconds(CLOCK_THREAD_CPUTIME_ID);
        if (self == gettid()) credit_s += others_s - last_others_s;
        self = gettid();
        last_others_s = others_s;
        return credit_s;
    }

    bool others_have_work()
    {
        if (last_working != self && threads.count(last_working) && has_work(threads[last_working])) return true;
        struct stat folder {};
        if (stat(TASKS, &folder) == 0 && folder.st_nlink != threads.size() + 2) find_threads();
        for (const auto& [id, fd] : threads) {
            if (id == self || !has_work(fd)) continue;
            last_working = id;
            return true;
        }
        return false;
    }

    static bool has_work(int stat_fd)
    {
        char line[64] = {};  // "id (name) state ..."
        if (pread(stat_fd, line, sizeof line - 1, 0) <= 0) return false;
        const char* name_end = strrchr(line, ')');
        return name_end && name_end[2] == 'R';
    }

    void find_threads()
    {
        forget_threads();
        DIR* folder = opendir(TASKS);
        if (!folder) return;
        while (const dirent* entry = readdir(folder)) {
            if (const int id = atoi(entry->d_name)) threads[id] = open((TASKS + std::to_string(id) + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
        }
        closedir(folder);
    }

    void forget_threads()
    {
        for (const auto& [id, fd] : threads) close(fd);
        threads.clear();
    }

    static constexpr const char* TASKS = "/proc/self/task/";
    const bool on = getenv("FDE_RIG_FAIR_CLOCK");
    std::map<int, int> threads;  // the descriptor of each one's stat file
    int self = 0, last_working = 0;
    double credit_s = 0, last_radio_s = 0, last_others_s = 0;
};
