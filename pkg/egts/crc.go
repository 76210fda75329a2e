package egts

import "encoding/binary"

// Both CRCs take several bytes a step: entry [k][b] of a table is the CRC of
// the byte b followed by k zeros.
var crc8Table, crc16Table = makeCRC8Table(), makeCRC16Table()

func makeCRC8Table() (t [2][256]uint8) {
	const polynomial = 0x31
	for b := range 256 {
		crc := uint8(b)
		for k := range t {
			for range 8 {
				crc = crc<<1 ^ crc>>7*polynomial
			}
			t[k][b] = crc
		}
	}
	return t
}

func makeCRC16Table() (t [8][256]uint16) {
	const polynomial = 0x1021
	for b := range 256 {
		crc := uint16(b) << 8
		for k := range t {
			for range 8 {
				crc = crc<<1 ^ crc>>15*polynomial
			}
			t[k][b] = crc
		}
	}
	return t
}

// headerChecksum is CRC-8/NRSC-5.
func headerChecksum(data []byte) uint8 {
	crc, t := uint8(0xff), &crc8Table
	for ; len(data) >= 2; data = data[2:] {
		crc = t[1][crc^data[0]] ^ t[0][data[1]]
	}
	for _, b := range data {
		crc = t[0][crc^b]
	}
	return crc
}

// Checksum returns the CRC-16/CCITT-FALSE that guards a packet's body and a
// firmware object.
func Checksum(data []byte) uint16 { return UpdateChecksum(0xffff, data) }

// UpdateChecksum returns the [Checksum] of what gave crc, followed by data.
func UpdateChecksum(crc uint16, data []byte) uint16 {
	t := &crc16Table
	for ; len(data) >= 8; data = data[8:] {
		crc ^= binary.BigEndian.Uint16(data)
		independent := t[5][data[2]] ^ t[4][data[3]] ^ t[3][data[4]] ^ t[2][data[5]] ^ t[1][data[6]] ^ t[0][data[7]]
		crc = t[7][crc>>8] ^ t[6][crc&0xff] ^ independent
	}
	for _, b := range data {
		crc = crc<<8 ^ t[0][byte(crc>>8)^b]
	}
	return crc
}
