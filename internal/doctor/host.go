package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const serviceName = "eravd"

// A Host is the system around the devices.
type Host struct {
	// Root holds proc, sys and dev.
	Root string
	// Service is who the daemon runs as; nil if there is no such user.
	Service *Account
}

// An Account is a user and its groups.
type Account struct {
	User   uint32
	Groups []uint32
}

// ThisHost returns the running system.
func ThisHost() Host {
	h := Host{Root: "/"}
	if u, err := user.Lookup(serviceName); err == nil {
		groups, _ := u.GroupIds() // without them the primary group still counts
		h.Service = &Account{User: id(u.Uid)}
		for _, group := range append(groups, u.Gid) {
			h.Service.Groups = append(h.Service.Groups, id(group))
		}
	}
	return h
}

func id(text string) uint32 {
	n, _ := strconv.ParseUint(text, 10, 32) // always a number on Linux
	return uint32(n)
}

func (a Account) mayUse(node fs.FileInfo) bool {
	const readWrite = 0o6
	owner, mode := node.Sys().(*syscall.Stat_t), node.Mode().Perm()
	switch {
	case owner.Uid == a.User:
		mode >>= 6
	case slices.Contains(a.Groups, owner.Gid):
		mode >>= 3
	}
	return mode&readWrite == readWrite
}

// A port is what can be told of a tty without opening it.
type port struct {
	findings               []Finding
	unusable, heldByDaemon bool
}

func (p *port) add(verdict Verdict, detail, advice string) {
	p.findings = append(p.findings, Finding{Verdict: verdict, Detail: detail, Advice: advice})
}

// USB ports are numbered in the order in which they appear.
var unstableName = regexp.MustCompile(`^/dev/tty(USB|ACM)\d+$`)

func (h Host) examinePort(path string) (p port) {
	node, err := os.Stat(path)
	if err == nil && node.Mode()&fs.ModeCharDevice == 0 {
		err = errors.New(path + " is no device")
	}
	if err != nil {
		p.unusable = true
		p.add(Problem, strings.TrimPrefix(err.Error(), "stat "),
			"Check the path, and dmesg for the driver. "+h.present("USB ports in /dev/serial/by-id", "dev/serial/by-id/*"))
		return p
	}
	if unstableName.MatchString(path) {
		p.add(Warning, path+" can get another number when the device resets", "Use its name in /dev/serial/by-id.")
	}
	if h.Service != nil && !h.Service.mayUse(node) {
		p.add(Problem, fmt.Sprintf("the user %s may not open %s", serviceName, path),
			`Give it a udev rule with GROUP="eravd", MODE="0660".`)
	}
	for _, holder := range h.holders(path) {
		if holder == serviceName {
			p.heldByDaemon = true
			continue
		}
		p.unusable = true
		p.add(Problem, fmt.Sprintf("%s has %s open", holder, path), cmp.Or(rivals[holder], "Stop that program, or give it another port."))
	}
	return p
}

var rivals = map[string]string{
	"ModemManager": `Give the port a udev rule with ENV{ID_MM_PORT_IGNORE}="1", or mask ModemManager.service.`,
	"gpsd":         "Take the port out of /etc/default/gpsd, and set USBAUTO=false there.",
	"agetty":       "Mask that port's serial-getty service, and take console= off the kernel's command line.",
	"ofonod":       "Keep oFono off the module.",
}

// holders names the other programs that have a device open. Only root sees them all.
func (h Host) holders(path string) (names []string) {
	device, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil
	}
	for _, descriptor := range h.glob("proc/[0-9]*/fd/*") {
		process := filepath.Dir(filepath.Dir(descriptor))
		if target, err := os.Readlink(descriptor); err != nil || target != device || filepath.Base(process) == strconv.Itoa(os.Getpid()) {
			continue
		}
		if name, err := os.ReadFile(filepath.Join(process, "comm")); err == nil {
			names = append(names, strings.TrimSpace(string(name)))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (h Host) present(what, pattern string) string {
	var names []string
	for _, path := range h.glob(pattern) {
		names = append(names, filepath.Base(path))
	}
	return fmt.Sprintf("%s: %s.", what, cmp.Or(strings.Join(names, ", "), "none"))
}

func (h Host) glob(pattern string) []string {
	matches, _ := filepath.Glob(filepath.Join(h.Root, pattern)) // the patterns are ours, and well formed
	return matches
}
