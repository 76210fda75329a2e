package receiver

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/eravd/eravd/internal/core"
)

const timeLayout = "150405.00"

// Drive is a car on a constant course, away from the poles. It passes the given
// place at the given time.
type Drive struct {
	Time                time.Time
	Latitude, Longitude core.Degrees
	Course              core.Degrees // clockwise from true north
	Speed               core.MetresPerSecond
}

// Position returns where the car is at t.
func (d Drive) Position(t time.Time) (latitude, longitude core.Degrees) {
	const earthRadius, radian = 6371e3, 180 / math.Pi
	arc := core.Degrees(float64(d.Speed) * t.Sub(d.Time).Seconds() / earthRadius * radian)
	east, north := math.Sincos(float64(d.Course) / radian)
	latitude = d.Latitude + arc*core.Degrees(north)
	longitude = d.Longitude + arc*core.Degrees(east/math.Cos(float64(latitude+d.Latitude)/2/radian))
	return latitude, core.Degrees(math.Remainder(float64(longitude), 360))
}

// Epoch returns the RMC, VTG, GGA and GST of the moment t. The fix is good to 6 m.
func (d Drive) Epoch(t time.Time) Log {
	t = t.UTC()
	latitude, longitude := d.Position(t)
	clock := t.Format(timeLayout)
	place := angle(latitude, 2, "N", "S") + "," + angle(longitude, 3, "E", "W")
	knots, course := float64(d.Speed)*3600/1852, "" // receivers give no course at rest
	if d.Speed > 0 {
		course = fmt.Sprintf("%.2f", math.Mod(math.Mod(float64(d.Course), 360)+360, 360))
	}
	return Log(Sentence(fmt.Sprintf("GNRMC,%s,A,%s,%.3f,%s,%s,,,A,V", clock, place, knots, course, t.Format("020106"))) +
		Sentence(fmt.Sprintf("GNVTG,%s,T,,M,%.3f,N,%.3f,K,A", course, knots, float64(d.Speed)*3.6)) +
		Sentence(fmt.Sprintf("GNGGA,%s,%s,1,12,0.80,150.0,M,14.0,M,,", clock, place)) +
		Sentence(fmt.Sprintf("GNGST,%s,10,,,,1.8,2.4,4.0", clock)))
}

// Past returns an epoch a second for the span that ends at d.Time, inclusive.
func (d Drive) Past(span time.Duration) Log {
	var log Log
	for ago := span.Truncate(time.Second); ago >= 0; ago -= time.Second {
		log = append(log, d.Epoch(d.Time.Add(-ago))...)
	}
	return log
}

// Live writes the epoch of d.Time at once and the next one each second, until
// ctx ends, when it returns nil. Close w to end a blocked write.
func (d Drive) Live(ctx context.Context, w io.Writer) error {
	start := time.Now()
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for ctx.Err() == nil {
		_, err := w.Write(d.Epoch(d.Time.Add(time.Since(start).Truncate(time.Second))))
		if err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
	return nil
}

// Sentence gives a body such as "GPZDA,..." its "$", checksum and line end.
func Sentence(body string) string {
	var sum byte
	for i := range len(body) {
		sum ^= body[i]
	}
	return fmt.Sprintf("$%s*%02X\r\n", body, sum)
}

// angle rounds before it splits, so that the minutes never read 60.
func angle(a core.Degrees, width int, positive, negative string) string {
	const perMinute, perDegree = 100_000, 60 * 100_000
	n, side := int64(math.Round(math.Abs(float64(a))*perDegree)), positive
	if a < 0 {
		side = negative
	}
	return fmt.Sprintf("%0*d%02d.%05d,%s", width, n/perDegree, n%perDegree/perMinute, n%perMinute, side)
}
