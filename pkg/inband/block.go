package inband

import "github.com/eravd/eravd/pkg/inband/internal/turbo"

// bitShift returns where in its byte the MSD's bit i lies.
func (c *Coding) bitShift(i int) int {
	if c.LSBFirst {
		return i % 8
	}
	return 7 - i%8
}

// remainder divides bits, followed by 28 zeros, by the CRC's generator.
func (c *Coding) remainder(bits []uint8) uint32 {
	var r uint32
	for _, bit := range bits {
		r = r<<1 ^ uint32(bit)<<crcBits
		r ^= c.CRCGenerator & -(r >> crcBits)
	}
	return r
}

func (c *Coding) scramble(block *turbo.Block) {
	for i, bit := range c.Scrambler {
		block[i] ^= uint8(bit)
	}
}

// pack appends the CRC to an MSD and scrambles both (TS 26.267 5.1.2, 5.1.3.1).
func (c *Coding) pack(block *turbo.Block, msd *[MSDSize]byte) {
	data, check := block[:8*MSDSize], block[8*MSDSize:]
	for i := range data {
		data[i] = msd[i/8] >> c.bitShift(i) & 1
	}
	crc := c.remainder(data)
	for i := range check {
		check[i] = uint8(crc >> (crcBits - 1 - i) & 1)
	}
	c.scramble(block)
}

// unpack undoes pack, in place, and reports whether the CRC holds.
func (c *Coding) unpack(block *turbo.Block) (msd [MSDSize]byte, ok bool) {
	c.scramble(block)
	if c.remainder(block[:]) != 0 {
		return msd, false
	}
	for i, bit := range block[:8*MSDSize] {
		msd[i/8] |= bit << c.bitShift(i)
	}
	return msd, true
}
