package receiver

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"time"
)

var (
	ubxSync = []byte{0xB5, 0x62}
	le      = binary.LittleEndian
)

func ubxSum(data []byte) []byte {
	var a, b int
	for i, c := range data {
		a += int(c)
		b += (len(data) - i) * int(c)
	}
	return []byte{byte(a), byte(b)}
}

// readUBX reads a frame after its first byte, and returns what it does.
func (d *Device) readUBX(r *bufio.Reader) func() {
	const longest = 512
	head := make([]byte, 5)
	if _, err := io.ReadFull(r, head); err != nil || head[0] != ubxSync[1] || le.Uint16(head[3:]) > longest {
		return nil
	}
	rest := make([]byte, le.Uint16(head[3:])+2)
	if _, err := io.ReadFull(r, rest); err != nil {
		return nil
	}
	payload, sum := rest[:len(rest)-2], rest[len(rest)-2:]
	if !bytes.Equal(sum, ubxSum(slices.Concat(head[1:], payload))) {
		return nil
	}
	return func() { d.obeyUBX(head[1], head[2], payload) }
}

func (d *Device) obeyUBX(class, id byte, p []byte) {
	const cfg, rxm, rst, pmreq, valset = 0x06, 0x02, 0x04, 0x41, 0x8A
	const mon, ver = 0x0A, 0x04
	switch {
	case class == mon && id == ver && len(p) == 0:
		reply := append([]byte{class, id, 40, 0}, make([]byte, 40)...)
		copy(reply[4:], Software)
		copy(reply[34:], Hardware)
		d.send(slices.Concat(ubxSync, reply, ubxSum(reply)))
	case class == cfg && id == rst && len(p) == 4 && le.Uint16(p) == 0xFFFF && p[2] <= 2:
		d.startCold()
	case class == rxm && id == pmreq && len(p) == 16 && p[8]&2 != 0 && p[12]&8 != 0: // backup, until a byte comes
		d.asleep = true
	case class == cfg && id == rst && len(p) == 4 && (p[2] == 8 || p[2] == 9):
		d.stopped = p[2] == 8
	case class == cfg:
		reply := []byte{0x05, 0x00, 2, 0, class, id}
		if (id == valset) == (d.Model == UBloxM10) && d.change(func(s *Settings) bool {
			if id == valset {
				return s.setKeys(p)
			}
			return s.setLegacy(id, p)
		}) {
			reply[1] = 0x01
		}
		d.send(slices.Concat(ubxSync, reply, ubxSum(reply)))
	}
}

const automotiveModel = 4

func (s *Settings) setLegacy(id byte, p []byte) bool {
	const msg, dat, rate, nav5, gnss = 0x01, 0x06, 0x08, 0x24, 0x3E
	names := []string{"GGA", "GLL", "GSA", "GSV", "RMC", "VTG", "GRS", "GST", "ZDA", "GBS", "DTM"}
	switch {
	case id == msg && len(p) == 3 && p[0] == 0xF0 && int(p[1]) < len(names):
		s.Every[names[p[1]]] = int(p[2])
		return true
	case id == rate && len(p) == 6:
		return s.setPeriod(int(le.Uint16(p))) && le.Uint16(p[2:]) == 1
	case id == nav5 && len(p) == 36:
		if p[0]&1 != 0 {
			s.Automotive = p[2] == automotiveModel
		}
		return le.Uint16(p) <= 3 && (p[0]&2 == 0 || s.setElevation(int(p[12])))
	case id == dat && len(p) == 2:
		s.Axis = 0
		return le.Uint16(p) == 0
	case id == dat && len(p) == 44:
		return s.setAxis(p) && isFlattening(p[8:])
	case id == gnss && len(p) >= 4 && len(p) == 4+8*int(p[3]) && p[0] == 0 && p[2] != 0:
		return s.setSystems(p[4:])
	}
	return false
}

func (s *Settings) setSystems(blocks []byte) bool {
	on := map[byte]bool{0: s.GPS, 2: s.Others, 3: s.Others, 6: s.GLONASS}
	for b := range slices.Chunk(blocks, 8) {
		id, reserved, most, signals := b[0], b[1], b[2], b[6]
		on[id] = b[4]&1 != 0
		if id > 6 || most == 0 || most < reserved || (on[id] && signals == 0) {
			return false
		}
	}
	s.GPS, s.GLONASS, s.Others = on[0], on[6], on[2] || on[3]
	return true
}

var sentenceKeys = map[uint32]string{
	0x209100A7: "DTM", 0x209100AC: "RMC", 0x209100B1: "VTG", 0x209100BB: "GGA", 0x209100C0: "GSA",
	0x209100C5: "GSV", 0x209100CA: "GLL", 0x209100D4: "GST", 0x209100DE: "GBS",
}

// setKeys takes each value's size from its key, as the receiver does.
func (s *Settings) setKeys(p []byte) bool {
	p, toRAM := bytes.CutPrefix(p, []byte{0, 1, 0, 0})
	galileo, beidou := s.Others, s.Others
	for len(p) >= 4 {
		key := le.Uint32(p)
		size := [8]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8}[key>>28&7]
		if size == 0 || len(p) < 4+size || (key>>28 == 1 && p[4] > 1) {
			return false
		}
		switch value := p[4 : 4+size]; {
		case key == 0x10310021:
			galileo = value[0] == 1
		case key == 0x10310022:
			beidou = value[0] == 1
		case !s.setKey(key, value):
			return false
		}
		p = p[4+size:]
	}
	s.Others = galileo || beidou
	return toRAM && len(p) == 0
}

func (s *Settings) setKey(key uint32, v []byte) bool {
	switch key {
	case 0x30210001:
		return s.setPeriod(int(le.Uint16(v)))
	case 0x201100A4:
		return s.setElevation(int(v[0]))
	case 0x50110062:
		return s.setAxis(v)
	case 0x50110063:
		return isFlattening(v)
	case 0x20110021:
		s.Automotive = v[0] == automotiveModel
	case 0x10110061:
		s.Axis *= float64(v[0])
	case 0x1031001F:
		s.GPS = v[0] == 1
	case 0x10310025:
		s.GLONASS = v[0] == 1
	case 0x10310020, 0x10310024: // SBAS, QZSS
	default:
		name, known := sentenceKeys[key]
		if known {
			s.Every[name] = int(v[0])
		}
		return known || (key >= 0x40110064 && key <= 0x4011006A) // the datum's seven parameters
	}
	return true
}

func (s *Settings) setPeriod(milliseconds int) bool {
	s.Period = time.Duration(milliseconds) * time.Millisecond
	return milliseconds >= 100 && milliseconds <= 10_000
}

func (s *Settings) setElevation(degrees int) bool {
	s.MinElevation = degrees
	return degrees >= 0 && degrees <= 90
}

func (s *Settings) setAxis(v []byte) bool {
	s.Axis = math.Float64frombits(le.Uint64(v))
	return s.Axis >= 6.3e6 && s.Axis <= 6.5e6
}

func isFlattening(v []byte) bool {
	inverse := math.Float64frombits(le.Uint64(v))
	return inverse > 0 && inverse <= 500
}
