package cellular

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// request is a command being served.
type request struct {
	command
	m    *Module
	port *Port
}

// handler serves one form of a command. Tables of them are keyed by name and
// form, as in "+CREG?".
type handler func(*request) result

func (m *Module) dispatch(p *Port, line string) result {
	cmd, valid := parseCommand(line)
	if !valid {
		return invalid
	}
	r := &request{cmd, m, p}
	if h := m.commands[cmd.name+cmd.form]; h != nil {
		return h(r)
	}
	s, isSetting := m.settings[cmd.name]
	switch {
	case isSetting && cmd.form == "=":
		return r.store()
	case isSetting && cmd.form == "?":
		return r.recall()
	case isSetting && cmd.form == "=?":
		return r.reply("%s: %s", cmd.name, s.ranges())
	case cmd.form == "=?" && (m.commands[cmd.name] != nil || m.commands[cmd.name+"="] != nil):
		return ok
	}
	return invalid
}

// reply sends one information line, for a command that has succeeded.
func (r *request) reply(format string, args ...any) result {
	r.port.say(fmt.Sprintf(format, args...))
	return ok
}

func says(line string) handler {
	return func(r *request) result { return r.reply("%s", line) }
}

// setting is a command that only stores numbers.
type setting struct {
	need    int
	spans   []span
	initial []int
}

func takes(need int, spans ...span) setting {
	s := setting{need: need, spans: spans}
	for _, sp := range spans {
		s.initial = append(s.initial, sp.low)
	}
	return s
}

// from gives the setting's first values at boot.
func (s setting) from(initial ...int) setting {
	s.initial = slices.Concat(initial, s.initial[len(initial):])
	return s
}

func (s setting) ranges() string {
	var parts []string
	for _, sp := range s.spans {
		parts = append(parts, fmt.Sprintf("(%d-%d)", sp.low, sp.high))
	}
	return strings.Join(parts, ",")
}

// Setting returns the values of a numeric setting such as "+CNMI" or "&D", or
// nil if the dialect has no such setting.
func (m *Module) Setting(name string) []int {
	defer m.lock()()
	return slices.Clone(m.setting(name))
}

func (m *Module) setting(name string) []int {
	if v, set := m.values[name]; set {
		return v
	}
	return m.settings[name].initial
}

// value returns a setting's first value, or 0 if the dialect lacks it.
func (m *Module) value(name string) int {
	if v := m.setting(name); len(v) > 0 {
		return v[0]
	}
	return 0
}

func (r *request) store() result {
	s := r.m.settings[r.name]
	v, valid := numbers(r.args, s.need, s.spans...)
	if !valid {
		return invalid
	}
	r.m.values[r.name] = append(v, r.m.setting(r.name)[len(v):]...)
	return ok
}

func (r *request) storeAndSettle() result {
	defer r.m.settle()
	return r.store()
}

func (r *request) recall() result {
	if r.name[0] == 'S' {
		return r.reply("%03d", r.m.value(r.name))
	}
	var parts []string
	for _, v := range r.m.setting(r.name) {
		parts = append(parts, strconv.Itoa(v))
	}
	return r.reply("%s: %s", r.name, strings.Join(parts, ","))
}
