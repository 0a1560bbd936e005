// A preloaded stand-in for the kernel's usbfs, under the real libusb. It knows
// nothing of the SUB-20: it relays each transfer over the Unix socket named by
// FDE_RIG_USB to ../usb.go. umockdev could do this too, at 2.6 ms an exchange.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { SETUP_BYTES = 8, MAX_DESCRIPTORS = 4096 };

// These two match ../usb.go. A reply reuses the request's form.
enum op { OTHER, CONFIGURE, CLEAR_HALT, TRANSFER };
struct message {
    int32_t op, address, endpoint, length;
    int32_t error;   // of the ioctl
    int32_t status;  // of a transfer: 0, an errno, or EINPROGRESS if the device never answers
    uint8_t data[264];
};

// libusb's synchronous calls keep one transfer at a time on a descriptor.
static struct usbdevfs_urb *outstanding[MAX_DESCRIPTORS];

// Returns the connection to the rig. A test's own process meets several rigs in turn.
static int connection(void) {
    static struct sockaddr_un address = {.sun_family = AF_UNIX};
    static int fd = -1;
    const char *path = getenv("FDE_RIG_USB");
    if (path && strcmp(path, address.sun_path) != 0) {
        if (fd >= 0) close(fd);
        snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
        fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        (void)connect(fd, (struct sockaddr *)&address, sizeof address);  // a failure shows at the send
    }
    return fd;
}

static int relay(struct message *m) {
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&mutex);
    const int fd = connection();
    ssize_t n = TEMP_FAILURE_RETRY(send(fd, m, sizeof *m, MSG_NOSIGNAL));
    if (n == sizeof *m) n = TEMP_FAILURE_RETRY(recv(fd, m, sizeof *m, MSG_WAITALL));
    pthread_mutex_unlock(&mutex);
    return n == sizeof *m ? m->error : ENODEV;
}

static int submit(int fd, int address, struct usbdevfs_urb *urb) {
    struct message m = {.op = TRANSFER, .address = address, .endpoint = urb->endpoint, .length = urb->buffer_length};
    if (m.length <= 0 || m.length > (int)sizeof m.data || outstanding[fd]) return EINVAL;
    memcpy(m.data, urb->buffer, m.length);
    const int error = relay(&m);
    if (error) return error;
    memcpy((char *)urb->buffer + (urb->type == USBDEVFS_URB_TYPE_CONTROL ? SETUP_BYTES : 0), m.data, m.length);
    urb->status = -m.status;
    urb->actual_length = m.length;
    outstanding[fd] = urb;
    return 0;
}

static int reap(int fd, struct usbdevfs_urb **slot) {
    if (!outstanding[fd]) return EAGAIN;
    if (outstanding[fd]->status == -EINPROGRESS) {
        usleep(2000);  // the mock node always polls ready, so libusb would spin
        return EAGAIN;
    }
    *slot = outstanding[fd];
    outstanding[fd] = NULL;
    return 0;
}

static int answer(int fd, int address, unsigned long request, void *argument) {
    switch (request) {
    case USBDEVFS_GET_CAPABILITIES:
        *(uint32_t *)argument = USBDEVFS_CAP_BULK_CONTINUATION | USBDEVFS_CAP_NO_PACKET_SIZE_LIM | USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
        return 0;
    case USBDEVFS_GETDRIVER: return ENODATA;
    case USBDEVFS_SETCONFIGURATION: return relay(&(struct message){.op = CONFIGURE, .address = address});
    case USBDEVFS_CLEAR_HALT: return relay(&(struct message){.op = CLEAR_HALT, .address = address});
    case USBDEVFS_CLAIMINTERFACE:
    case USBDEVFS_RELEASEINTERFACE: return relay(&(struct message){.op = OTHER, .address = address});
    case USBDEVFS_SUBMITURB: return submit(fd, address, argument);
    case USBDEVFS_REAPURBNDELAY: return reap(fd, argument);
    case USBDEVFS_DISCARDURB:
        if (!outstanding[fd] || outstanding[fd]->status != -EINPROGRESS) return EINVAL;
        outstanding[fd]->status = -ENOENT;
        return 0;
    default: return ENOTTY;
    }
}

// Returns the address of the USB device that a descriptor is open on, or 0.
static int address_of(int fd) {
    char link[32], path[512] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (fd >= MAX_DESCRIPTORS || readlink(link, path, sizeof path - 1) < 0 || !strstr(path, "/dev/bus/usb/")) return 0;
    return atoi(strrchr(path, '/') + 1);
}

int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);

    const int address = _IOC_TYPE(request) == 'U' ? address_of(fd) : 0;
    if (address == 0) {
        int (*next)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
        return next(fd, request, argument);
    }
    errno = answer(fd, address, request, argument);
    return errno ? -1 : 0;
}
