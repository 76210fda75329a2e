package receiver

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// readNMEA reads a command after its "$", and returns what it does.
func (d *Device) readNMEA(r *bufio.Reader) func() {
	line, err := r.ReadSlice('\n')
	body, _, _ := strings.Cut(string(line), "*")
	rest, ours := strings.CutPrefix(body, map[Model]string{MTK: "PMTK", PAIR: "PAIR"}[d.Model])
	if err != nil || !ours || Sentence(body) != "$"+string(line) {
		return nil
	}
	var numbers []int
	for field := range strings.SplitSeq(rest, ",") {
		n, err := strconv.ParseUint(field, 10, 16)
		if err != nil {
			return nil
		}
		numbers = append(numbers, int(n))
	}
	if d.Model == MTK {
		return func() { d.obeyPMTK(numbers[0], numbers[1:]) }
	}
	return func() { d.obeyPAIR(numbers[0], numbers[1:]) }
}

func (d *Device) obeyPMTK(id int, args []int) {
	const unsupported, done = 1, 3
	result := done
	switch {
	case id == 0 && len(args) == 0:
	case id == 103 && len(args) == 0:
		d.startCold()
		return
	case id == 605 && len(args) == 0:
		d.say("PMTK705," + strings.ReplaceAll(Software, " ", ",") + "," + Hardware + ",1.0")
		return
	case id == 161 && slices.Equal(args, []int{0}):
		d.asleep = true
	case !d.change(func(s *Settings) bool { return s.setPMTK(id, args) }):
		result = unsupported
	}
	d.say(fmt.Sprintf("PMTK001,%d,%d", id, result))
	if id == 353 && result == done { // new constellations restart it, and are kept
		d.say("PMTK010,001")
	}
}

func (s *Settings) setPMTK(id int, args []int) bool {
	if len(args) == 0 || len(args) != map[int]int{220: 1, 300: 5, 311: 1, 314: 19, 330: 1, 353: 5, 886: 1}[id] {
		return false
	}
	switch id {
	case 220, 300:
		return s.setPeriod(args[0])
	case 311:
		return s.setElevation(args[0])
	case 314:
		for i, name := range []string{"GLL", "RMC", "VTG", "GGA", "GSA", "GSV", "GRS", "GST"} {
			s.Every[name] = args[i]
		}
		return slices.Max(args) <= 5
	case 353:
		return s.setFlags(args)
	case 886:
		s.Automotive = args[0] == 0
	}
	return args[0] == 0
}

func (s *Settings) setFlags(args []int) bool {
	s.GPS, s.GLONASS, s.Others = args[0] == 1, args[1] == 1, slices.Max(args[2:]) == 1
	return slices.Max(args) <= 1
}

func (d *Device) obeyPAIR(id int, args []int) {
	const done, underWay, badParameter = 0, 1, 4
	result := done
	switch {
	case (id == 2 || id == 3) && len(args) == 0:
		d.stopped = id == 3
	case id == 6 && len(args) == 0:
		d.startCold()
	case id == 21 && len(args) == 0:
		d.say("PAIR021," + Software + ",S,N")
	case id == 382 && len(args) == 1:
	default:
		d.say(fmt.Sprintf("PAIR001,%03d,%d", id, underWay))
		if !d.change(func(s *Settings) bool { return s.setPAIR(id, args) }) {
			result = badParameter
		}
	}
	d.say(fmt.Sprintf("PAIR001,%03d,%d", id, result))
}

func (s *Settings) setPAIR(id int, args []int) bool {
	switch {
	case id == 50 && len(args) == 1:
		return s.setPeriod(args[0]) && args[0] <= 1000
	case id == 72 && len(args) == 1:
		return s.setElevation(args[0])
	case id == 62 && len(args) == 2 && args[0] <= 8:
		s.Every[[]string{"GGA", "GLL", "GSA", "GSV", "RMC", "VTG", "ZDA", "GRS", "GST"}[args[0]]] = args[1]
		return args[1] <= 20
	case id == 66 && len(args) == 6:
		return s.setFlags(args) && s.GPS // it has no mode without GPS
	}
	return false
}
