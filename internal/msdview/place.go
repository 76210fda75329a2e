package msdview

import (
	"fmt"
	"math"

	"github.com/eravd/eravd/pkg/msd"
)

func position(m msd.Message, datum msd.Datum) string {
	if !m.Position.Known() {
		return unknown
	}
	text := degrees(m.Position)
	if datum == msd.PZ90 {
		text += " in PZ-90"
	}
	if m.PositionTrusted {
		return text + ", trusted (within 150 m)"
	}
	return text + ", NOT TRUSTED (may be old or far off)"
}

func degrees(p msd.Position) string {
	lat, lon, _ := p.Degrees()
	northSouth, eastWest := "N", "E"
	if lat < 0 {
		northSouth = "S"
	}
	if lon < 0 {
		eastWest = "W"
	}
	return fmt.Sprintf("%.5f° %s, %.5f° %s", math.Abs(lat), northSouth, math.Abs(lon), eastWest)
}

func heading(d msd.Direction) string {
	course, ok := d.Degrees()
	if !ok {
		return unknown
	}
	return fmt.Sprintf("%d°, %s", course, compassPoint(float64(course)))
}

func compassPoint(course float64) string {
	points := []string{"north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"}
	return points[int(math.Round((course+360)/45))%len(points)]
}

// recent describes N1 and N2. Each is placed only if all before it are known.
func recent(m msd.Message) (places []string) {
	from := m.Position
	for _, step := range []msd.Optional[msd.Delta]{m.N1, m.N2} {
		if !step.Present || !from.Known() {
			break
		}
		places = append(places, earlierPlace(from, step.Value))
		from = from.Add(step.Value)
	}
	if len(places) == 0 {
		return []string{unknown}
	}
	return places
}

func earlierPlace(from msd.Position, step msd.Delta) string {
	if step == (msd.Delta{}) {
		return "the same place, or unknown"
	}
	const metresPerStep = 111_195.0 / 36_000 // a tenth of an arcsecond of a great circle
	lat, _, _ := from.Degrees()
	north := float64(step.Lat) * metresPerStep
	east := float64(step.Lon) * metresPerStep * math.Cos(lat*math.Pi/180)
	text := fmt.Sprintf("%s, %.0f m to the %s", degrees(from.Add(step)), math.Hypot(north, east), compassPoint(math.Atan2(east, north)*180/math.Pi))
	if min(step.Lat, step.Lon) <= msd.MinDelta || max(step.Lat, step.Lon) >= msd.MaxDelta {
		text += ", or farther"
	}
	return text
}
