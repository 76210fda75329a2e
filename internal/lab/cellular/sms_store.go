package cellular

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const storeSize = 10

// store is one of the SMS memories, which outlive a reset.
type store struct {
	firstIndex int
	slots      [storeSize]slot
}

type slot struct {
	pdu  []byte // nil if free
	read bool
}

func (m *Module) newStores() map[string]*store {
	stores := map[string]*store{}
	for _, name := range []string{"SM", "ME", "SR"} {
		s := &store{firstIndex: m.maker.firstIndex}
		stores[name] = s
		if name == "SR" || !m.has(M20) {
			continue
		}
		const ucs2 = 0x08
		for i := range s.slots {
			s.slots[i] = slot{deliverPDU(noMore, ServiceCentre, ucs2, time.Now(), []byte("\x00H\x00i")), true}
		}
	}
	return stores
}

func (s *store) add(pdu []byte) (index int, stored bool) {
	i := slices.IndexFunc(s.slots[:], func(sl slot) bool { return sl.pdu == nil })
	if i < 0 {
		return 0, false
	}
	s.slots[i] = slot{pdu: pdu}
	return s.firstIndex + i, true
}

// at returns nil for an index that the store lacks.
func (s *store) at(index int) *slot {
	if i := index - s.firstIndex; i >= 0 && i < storeSize {
		return &s.slots[i]
	}
	return nil
}

func (s *store) use() string {
	used := 0
	for _, sl := range s.slots {
		used += bit(sl.pdu != nil)
	}
	return fmt.Sprintf("%d,%d", used, storeSize)
}

// show returns what +CMGR and +CMGL say of a message, and marks it read.
func (sl *slot) show() string {
	text := fmt.Sprintf("%d,,%d\r\n%X", bit(sl.read), tpduLength(sl.pdu), sl.pdu)
	sl.read = true
	return text
}

// StoredSMS returns how many messages lie in the module's and the SIM's memory.
func (m *Module) StoredSMS() int {
	defer m.lock()()
	n := 0
	for _, s := range m.stores {
		for _, sl := range s.slots {
			n += bit(sl.pdu != nil)
		}
	}
	return n
}

func (r *request) reading() *store { return r.m.stores[r.m.memories[0]] }

func (r *request) selectMemories() result {
	m, chosen := r.m, r.m.memories
	for i, a := range r.args {
		if i >= len(chosen) || !a.quoted {
			return invalid
		}
		if m.stores[a.text] == nil || a.text == "SR" && i > 0 {
			return cms(errSMSNotAllowed)
		}
		chosen[i] = a.text
	}
	m.memories = chosen
	defer m.deliverHeld()
	return r.reply("+CPMS: %s,%s,%s", m.stores[chosen[0]].use(), m.stores[chosen[1]].use(), m.stores[chosen[2]].use())
}

func (r *request) memoryUse() result {
	var fields []string
	for _, name := range r.m.memories {
		fields = append(fields, fmt.Sprintf("%q,%s", name, r.m.stores[name].use()))
	}
	return r.reply("+CPMS: %s", strings.Join(fields, ","))
}

func (r *request) readMessage() result {
	v, valid := numbers(r.args, 1, upTo(65535))
	if !valid {
		return invalid
	}
	sl := r.reading().at(v[0])
	if sl == nil || sl.pdu == nil {
		return cms(errBadIndex)
	}
	return r.reply("+CMGR: %s", sl.show())
}

func (r *request) listMessages() result {
	const all = 4
	v, valid := numbers(r.args, 0, upTo(all))
	if !valid {
		return invalid
	}
	s, wanted := r.reading(), append(v, 0)[0]
	for i := range s.slots {
		if sl := &s.slots[i]; sl.pdu != nil && (wanted == all || wanted == bit(sl.read)) {
			r.port.say(fmt.Sprintf("+CMGL: %d,%s", s.firstIndex+i, sl.show()))
		}
	}
	return ok
}

func (r *request) deleteMessage() result {
	const all = 4
	v, valid := numbers(r.args, 1, upTo(65535), upTo(all))
	if !valid {
		return invalid
	}
	s := r.reading()
	if flag := append(v, 0)[1]; flag > 0 {
		for i, sl := range s.slots {
			if sl.read || flag == all {
				s.slots[i] = slot{}
			}
		}
	} else if sl := s.at(v[0]); sl != nil {
		*sl = slot{}
	} else {
		return cms(errBadIndex)
	}
	r.m.deliverHeld()
	return ok
}
