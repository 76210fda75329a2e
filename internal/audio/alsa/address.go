package alsa

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// Address names a PCM device. The zero value is no device.
type Address struct {
	card   string // a number or an id
	device uint8
}

var addressForm = regexp.MustCompile(`(?i)^\s*hw:\s*(?:card=)?([\w-]+)\s*(?:,\s*(?:dev=)?(\d+)\s*)?$`)

// ParseAddress reads "hw:CARD,DEV", or "hw:CARD=CARD,DEV=DEV" as aplay -L
// prints it. CARD is a number or an id, and DEV is 0 if left out.
func ParseAddress(s string) (Address, error) {
	if parts := addressForm.FindStringSubmatch(s); parts != nil {
		if device, err := strconv.ParseUint(cmp.Or(parts[2], "0"), 10, 8); err == nil {
			return Address{parts[1], uint8(device)}, nil
		}
	}
	return Address{}, errors.New(`want "hw:CARD,DEV" with the card's number or id; ALSA's plugins, such as default and plughw, cannot be used`)
}

// IsZero reports whether a is no device.
func (a Address) IsZero() bool { return a == Address{} }

// String returns what [ParseAddress] reads.
func (a Address) String() string { return fmt.Sprintf("hw:%s,%d", a.card, a.device) }

// node returns the path of the device. An id is looked up in /sys/class/sound
// each time, as a USB card's number changes.
func (a Address) node(sound fs.FS, d direction) (string, error) {
	card := a.card
	if number, err := strconv.ParseUint(card, 10, 8); err == nil {
		card = strconv.FormatUint(number, 10)
	} else if card, err = findCard(sound, a.card); err != nil {
		return "", err
	}
	return fmt.Sprintf("/dev/snd/pcmC%sD%d%c", card, a.device, d), nil
}

func findCard(sound fs.FS, id string) (number string, err error) {
	files, err := fs.Glob(sound, "card*/id")
	if err != nil {
		return "", err
	}
	var present []string
	for _, file := range files {
		text, err := fs.ReadFile(sound, file)
		if err != nil {
			continue // just removed
		}
		found := strings.TrimSpace(string(text))
		if strings.EqualFold(found, id) {
			return strings.TrimPrefix(path.Dir(file), "card"), nil
		}
		present = append(present, found)
	}
	return "", fmt.Errorf("no sound card has the id %q; present: %s", id, cmp.Or(strings.Join(present, ", "), "none"))
}
