// A umockdev testbed that stands in for the kernel's usbfs. It knows nothing of
// the SUB-20: it relays each transfer over descriptor 3 to ../usb.go.
//
// It prints the testbed's folder, then obeys lines on standard input until that closes:
//   add NODE RECORD    (a umockdev record, with C escapes)
//   remove SYSPATH

#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <umockdev.h>

enum { RELAY_FD = 3, SETUP_BYTES = 8 };

// These two match ../usb.go. A reply reuses the request's form.
enum op { OTHER, CONFIGURE, CLEAR_HALT, TRANSFER };
struct message {
    int32_t op, address, endpoint, length;
    int32_t error;   // of the ioctl
    int32_t status;  // of a transfer: 0, an errno, or EINPROGRESS if the device never answers
    uint8_t data[264];
};

static void relay(UMockdevIoctlClient *client, struct message *m) {
    static GMutex mutex;
    m->address = atoi(strrchr(umockdev_ioctl_client_get_devnode(client), '/') + 1);
    g_mutex_lock(&mutex);
    if (send(RELAY_FD, m, sizeof *m, MSG_NOSIGNAL) != sizeof *m || recv(RELAY_FD, m, sizeof *m, MSG_WAITALL) != sizeof *m) {
        m->error = ENODEV;
    }
    g_mutex_unlock(&mutex);
}

static int simple(UMockdevIoctlClient *client, enum op op) {
    struct message m = {.op = op};
    relay(client, &m);
    return m.error;
}

static UMockdevIoctlData *argument(UMockdevIoctlClient *client, size_t bytes) {
    return umockdev_ioctl_data_resolve(umockdev_ioctl_client_get_arg(client), 0, bytes, NULL);
}

// libusb's synchronous calls keep one transfer at a time on a descriptor.
static UMockdevIoctlData *outstanding(UMockdevIoctlClient *client) { return g_object_get_data(G_OBJECT(client), "urb"); }
static struct usbdevfs_urb *urb_of(UMockdevIoctlData *data) { return (struct usbdevfs_urb *)data->data; }

static int submit(UMockdevIoctlClient *client) {
    g_autoptr(UMockdevIoctlData) data = argument(client, sizeof(struct usbdevfs_urb));
    if (!data) return EFAULT;
    struct usbdevfs_urb *urb = urb_of(data);
    struct message m = {.op = TRANSFER, .endpoint = urb->endpoint, .length = urb->buffer_length};
    if (m.length <= 0 || m.length > (int)sizeof m.data || outstanding(client)) return EINVAL;
    g_autoptr(UMockdevIoctlData) buffer = umockdev_ioctl_data_resolve(data, offsetof(struct usbdevfs_urb, buffer), m.length, NULL);
    if (!buffer) return EFAULT;

    memcpy(m.data, buffer->data, m.length);
    relay(client, &m);
    if (m.error) return m.error;
    memcpy(buffer->data + (urb->type == USBDEVFS_URB_TYPE_CONTROL ? SETUP_BYTES : 0), m.data, m.length);
    urb->status = -m.status;
    urb->actual_length = m.length;
    g_object_set_data_full(G_OBJECT(client), "urb", g_object_ref(data), g_object_unref);
    return 0;
}

static int reap(UMockdevIoctlClient *client) {
    UMockdevIoctlData *data = outstanding(client);
    if (!data) return EAGAIN;
    if (urb_of(data)->status == -EINPROGRESS) {
        g_usleep(2000);  // the mock node always polls ready, so libusb would spin
        return EAGAIN;
    }
    g_autoptr(UMockdevIoctlData) slot = argument(client, sizeof(void *));
    if (!slot) return EFAULT;
    umockdev_ioctl_data_set_ptr(slot, 0, data);
    g_object_set_data(G_OBJECT(client), "urb", NULL);
    return 0;
}

static int discard(UMockdevIoctlClient *client) {
    UMockdevIoctlData *data = outstanding(client);
    if (!data || urb_of(data)->status != -EINPROGRESS) return EINVAL;
    urb_of(data)->status = -ENOENT;
    return 0;
}

static int capabilities(UMockdevIoctlClient *client) {
    g_autoptr(UMockdevIoctlData) data = argument(client, sizeof(uint32_t));
    if (!data) return EFAULT;
    *(uint32_t *)data->data = USBDEVFS_CAP_BULK_CONTINUATION | USBDEVFS_CAP_NO_PACKET_SIZE_LIM | USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
    return 0;
}

static int answer(UMockdevIoctlClient *client) {
    switch (umockdev_ioctl_client_get_request(client)) {
    case USBDEVFS_GET_CAPABILITIES: return capabilities(client);
    case USBDEVFS_GETDRIVER: return ENODATA;
    case USBDEVFS_SETCONFIGURATION: return simple(client, CONFIGURE);
    case USBDEVFS_CLEAR_HALT: return simple(client, CLEAR_HALT);
    case USBDEVFS_CLAIMINTERFACE:
    case USBDEVFS_RELEASEINTERFACE: return simple(client, OTHER);
    case USBDEVFS_SUBMITURB: return submit(client);
    case USBDEVFS_REAPURBNDELAY: return reap(client);
    case USBDEVFS_DISCARDURB: return discard(client);
    default: return ENOTTY;
    }
}

static gboolean on_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, gpointer unused) {
    int error = answer(client);
    umockdev_ioctl_client_complete(client, error ? -1 : 0, error);
    return TRUE;
}

int main(void) {
    g_autoptr(UMockdevTestbed) testbed = umockdev_testbed_new();
    UMockdevIoctlBase *handler = umockdev_ioctl_base_new();
    g_signal_connect(handler, "handle-ioctl", G_CALLBACK(on_ioctl), NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts(umockdev_testbed_get_root_dir(testbed));

    char line[4096];
    while (fgets(line, sizeof line, stdin)) {
        g_auto(GStrv) words = g_strsplit(g_strchomp(line), " ", 3);
        g_autoptr(GError) error = NULL;
        if (strcmp(words[0], "add") == 0) {
            g_autofree char *record = g_strcompress(words[2]);
            if (umockdev_testbed_add_from_string(testbed, record, &error)) {
                umockdev_testbed_attach_ioctl(testbed, words[1], handler, &error);
            }
        } else {
            umockdev_testbed_remove_device(testbed, words[1]);
        }
        puts(error ? error->message : "ok");
    }
    return 0;
}
