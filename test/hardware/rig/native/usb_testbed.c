// A umockdev testbed: the files by which libusb finds devices. usbfs_shim.c serves their transfers.
//
// It prints the testbed's folder, then obeys lines on standard input until that closes:
//   add RECORD    (a umockdev record, with C escapes)
//   remove SYSPATH

#include <stdio.h>
#include <string.h>
#include <umockdev.h>

int main(void) {
    g_autoptr(UMockdevTestbed) testbed = umockdev_testbed_new();
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts(umockdev_testbed_get_root_dir(testbed));

    char line[4096];
    while (fgets(line, sizeof line, stdin)) {
        g_auto(GStrv) words = g_strsplit(g_strchomp(line), " ", 2);
        g_autoptr(GError) error = NULL;
        if (strcmp(words[0], "add") == 0) {
            g_autofree char *record = g_strcompress(words[1]);
            umockdev_testbed_add_from_string(testbed, record, &error);
        } else {
            umockdev_testbed_remove_device(testbed, words[1]);
        }
        puts(error ? error->message : "ok");
    }
    return 0;
}
