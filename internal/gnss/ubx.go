package gnss

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
)

// UBX messages: the class, then the ID.
const (
	ubxNAK    = 0x0500
	ubxACK    = 0x0501
	cfgMSG    = 0x0601
	cfgRST    = 0x0604
	cfgDAT    = 0x0606
	cfgRATE   = 0x0608
	cfgNAV5   = 0x0624
	cfgGNSS   = 0x063E
	cfgVALSET = 0x068A
	monVER    = 0x0A04
	rxmPMREQ  = 0x0241
)

// Configuration keys, of generation 9 and later.
const (
	keyPeriod       = 0x30210001
	keyMinElevation = 0x201100A4
	keyModel        = 0x20110021
	keyUserDatum    = 0x10110061
	keyAxis         = 0x50110062
	keyFlattening   = 0x50110063
	keyShiftX       = 0x40110064 // then Y, Z, three rotations and the scale
	keyGPS          = 0x1031001F
	keySBAS         = 0x10310020
	keyGalileo      = 0x10310021
	keyBeiDou       = 0x10310022
	keyQZSS         = 0x10310024
	keyGLONASS      = 0x10310025
)

var le = binary.LittleEndian

func ubx(message uint16, payload ...byte) command {
	wire := binary.BigEndian.AppendUint16([]byte{0xB5, 0x62}, message)
	wire = append(le.AppendUint16(wire, uint16(len(payload))), payload...)
	return command{append(wire, fletcher(wire[2:])...), int(message)}
}

func fletcher(data []byte) []byte {
	var a, b byte
	for _, c := range data {
		a += c
		b += a
	}
	return []byte{a, b}
}

func item(key uint32, value ...byte) []byte { return append(le.AppendUint32(nil, key), value...) }

// valset writes to RAM only, so that no start wears the receiver's flash.
func valset(items ...[]byte) command {
	return ubx(cfgVALSET, append([]byte{0, 1, 0, 0}, slices.Concat(items...)...)...)
}

// ubloxScript needs no word of the generation: each refuses the other's commands.
func ubloxScript(c Config) script {
	const (
		automotive             = 4
		modelAt, elevationAt   = 2, 12
		modelBit, elevationBit = 1, 2
		stopGNSS, startGNSS    = 8, 9
		resetGNSS              = 2
		backup, wakeOnUART     = 2, 8
	)
	nav5 := func(bit byte, at int, value byte) command {
		payload := make([]byte, 36)
		payload[0], payload[at] = bit, value
		return ubx(cfgNAV5, payload...)
	}
	period, elevation := le.AppendUint16(nil, uint16(c.periodMilliseconds())), byte(c.minElevation())
	return script{
		constellations: ubloxConstellations(c),
		// DTM is on before the datum changes, and the line is cleared before the rate rises.
		settings: append(ubloxSentences(),
			ubloxDatum(c.Datum),
			set("elevation mask", valset(item(keyMinElevation, elevation)), nav5(elevationBit, elevationAt, elevation)),
			set("automotive model", valset(item(keyModel, automotive)), nav5(modelBit, modelAt, automotive)),
			set("rate", valset(item(keyPeriod, period...)), ubx(cfgRATE, period[0], period[1], 1, 0, 1, 0))),
		requests: []command{ubx(monVER)},
		erase:    ubx(cfgRST, 0xFF, 0xFF, resetGNSS, 0),
		// Backup mode is not forced: on USB nothing could end it. There the receiver only stops.
		sleep: []command{ubx(cfgRST, 0, 0, stopGNSS, 0), ubx(rxmPMREQ, 0, 0, 0, 0, 0, 0, 0, 0, backup, 0, 0, 0, wakeOnUART, 0, 0, 0)},
		wake:  []command{{wire: bytes.Repeat([]byte{0xFF}, 8)}, ubx(cfgRST, 0, 0, startGNSS, 0)},
	}
}

// ubloxSentences tries the old command first, which works on whatever port it
// comes by. The keys are those of UART1.
func ubloxSentences() (settings []setting) {
	const nmeaClass = 0xF0
	for _, s := range []struct {
		name    string
		id      byte
		key     uint32
		divisor byte
	}{
		{"RMC", 0x04, 0x209100AC, 1}, {"GGA", 0x00, 0x209100BB, 1}, {"VTG", 0x05, 0x209100B1, 1}, {"GLL", 0x01, 0x209100CA, 0},
		{"GSA", 0x02, 0x209100C0, satelliteDivisor}, {"GSV", 0x03, 0x209100C5, satelliteDivisor},
		{"GST", 0x07, 0x209100D4, 1}, {"GBS", 0x09, 0x209100DE, 1}, {"DTM", 0x0A, 0x209100A7, 1},
	} {
		settings = append(settings, set(s.name, ubx(cfgMSG, nmeaClass, s.id, s.divisor), valset(item(s.key, s.divisor))))
	}
	return settings
}

// ubloxConstellations keeps QZSS and SBAS with GPS, as u-blox advises.
func ubloxConstellations(c Config) optional[setting] {
	gps, glonass := c.uses()
	var items [][]byte
	blocks := []byte{0, 0, 0xFF, 0} // all channels; the count follows
	for _, s := range []struct {
		key                    uint32
		id, reserved, most, on byte
	}{
		{keyGPS, 0, 8, 16, gps}, {keySBAS, 1, 1, 3, gps}, {keyGalileo, 2, 4, 8, 0},
		{keyBeiDou, 3, 8, 16, 0}, {keyQZSS, 5, 0, 3, gps}, {keyGLONASS, 6, 8, 14, glonass},
	} {
		const firstSignal = 1
		items = append(items, item(s.key, s.on))
		blocks = append(blocks, s.id, s.reserved, s.most, 0, s.on, 0, firstSignal, 0)
		blocks[3]++
	}
	return optional[setting]{set("constellations", valset(items...), ubx(cfgGNSS, blocks...)), gps+glonass > 0}
}

// ubloxDatum gives PZ-90.11 as a user datum. Its rotations come to a millimetre
// and are left out.
func ubloxDatum(d Datum) setting {
	if d != PZ90 {
		return set("datum", valset(item(keyUserDatum, 0)), ubx(cfgDAT, 0, 0))
	}
	axis, flattening := le.AppendUint64(nil, math.Float64bits(pz90.axis)), le.AppendUint64(nil, math.Float64bits(pz90.inverseFlattening))
	items, payload := [][]byte{item(keyUserDatum, 1), item(keyAxis, axis...), item(keyFlattening, flattening...)}, slices.Concat(axis, flattening)
	for i, v := range [7]float64{0 - pz90Origin.x, 0 - pz90Origin.y, 0 - pz90Origin.z} {
		value := le.AppendUint32(nil, math.Float32bits(float32(v)))
		items, payload = append(items, item(keyShiftX+uint32(i), value...)), append(payload, value...)
	}
	return set("datum", valset(items...), ubx(cfgDAT, payload...))
}

// ackFinder finds UBX-ACK and UBX-NAK among the last bytes. It follows no other
// frame, so a damaged length cannot make it miss one.
type ackFinder [10]byte

func (f *ackFinder) push(c byte) optional[answer] {
	copy(f[:], f[1:])
	f[len(f)-1] = c
	message := binary.BigEndian.Uint16(f[2:])
	if f[0] != 0xB5 || (message != ubxACK && message != ubxNAK) || !bytes.Equal(f[:], ubx(message, f[6], f[7]).wire) {
		return optional[answer]{}
	}
	return some(answer{int(binary.BigEndian.Uint16(f[6:])), message == ubxACK})
}
