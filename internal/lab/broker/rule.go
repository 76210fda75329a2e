package broker

import (
	"fmt"
	"strings"

	"github.com/godbus/dbus/v5"
)

// A rule is a match rule. An empty field matches anything.
type rule struct{ kind, sender, iface, member, path, arg0 string }

// parseRule reads key='value' pairs. No name or path holds a comma or a quote.
func parseRule(text string) (r rule, err error) {
	fields := map[string]*string{
		"type": &r.kind, "sender": &r.sender, "interface": &r.iface, "member": &r.member, "path": &r.path, "arg0": &r.arg0,
	}
	for pair := range strings.SplitSeq(text, ",") {
		key, value, _ := strings.Cut(pair, "=")
		if field := fields[strings.TrimSpace(key)]; field != nil {
			*field = strings.Trim(value, "'")
		} else if pair != "" {
			return rule{}, fmt.Errorf("the lab's bus does not match by %q", key)
		}
	}
	return r, nil
}

func (r rule) matches(signal message, isSender func(name string) bool) bool {
	fits := func(want, got string) bool { return want == "" || want == got }
	return fits(r.kind, "signal") && (r.sender == "" || isSender(r.sender)) &&
		fits(r.iface, signal.header(dbus.FieldInterface)) && fits(r.member, signal.header(dbus.FieldMember)) &&
		fits(r.path, signal.header(dbus.FieldPath)) && fits(r.arg0, signal.firstString())
}
