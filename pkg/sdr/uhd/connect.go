package uhd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/sdr"
)

func permanent(format string, args ...any) error {
	return fmt.Errorf("%w (%w)", fmt.Errorf(format, args...), sdr.ErrPermanent)
}

// connect opens the one device that args name, with bufferArgs added, and returns its serial number.
func connect(lib library, args, bufferArgs string) (dev device, serial string, err error) {
	found, err := lib.find(args)
	if err != nil {
		return nil, "", fmt.Errorf("searching for a USRP with %q: %w", args, err)
	}
	// A device on two network links answers twice.
	var names []string
	for _, f := range found {
		names = append(names, cmp.Or(argument(f, "serial"), f))
	}
	slices.Sort(names)
	switch names = slices.Compact(names); {
	case len(names) == 0 && familyOf(args) == b200Family:
		return nil, "", fmt.Errorf("no USRP matches %q: check its power and cable, that no other program has it open, and this user's permission. "+
			"A B2x0 is not found without its firmware either: run uhd_images_downloader", args)
	case len(names) == 0:
		return nil, "", fmt.Errorf("no USRP matches %q: check its power and cable, that no other program has it open, "+
			"and its address or, on USB, this user's permission", args)
	case len(names) > 1:
		return nil, "", permanent("%d USRPs match %q (%s): add serial= to the device arguments", len(names), args, strings.Join(names, ", "))
	}

	dev, err = lib.open(args + bufferArgs)
	switch {
	case err == nil:
		return dev, argument(found[0], "serial"), nil
	case mentions(err, "compatibility number", "compat number", "supports revision", "uhd_image_loader"):
		return nil, "", fmt.Errorf("the USRP's FPGA image does not fit this libuhd (%w): %w", sdr.ErrPermanent, err)
	case mentions(err, "could not find path for image"):
		return nil, "", fmt.Errorf("an image for the USRP is missing: run uhd_images_downloader: %w", err)
	case mentions(err, "insufficient permissions", "LIBUSB_ERROR_ACCESS", "permission denied"):
		return nil, "", fmt.Errorf("no permission to open the USRP: install UHD's udev rules (Debian's uhd-host has them) and replug it: %w", err)
	}
	return nil, "", fmt.Errorf("opening the USRP with %q: %w", args, err)
}

// mentions looks at the text because UHD gives these failures no code of their own.
func mentions(err error, phrases ...string) bool {
	text := strings.ToLower(err.Error())
	return slices.ContainsFunc(phrases, func(p string) bool { return strings.Contains(text, strings.ToLower(p)) })
}
