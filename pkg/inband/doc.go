// Package inband is the eCall in-band modem (3GPP TS 26.267), which carries the
// 140-byte Minimum Set of Data as sound within a voice call. [IVS] is the
// vehicle's end, [PSAP] the emergency service's, and [Monitor] reads recordings.
//
//	ivs := inband.NewIVS(tables)
//	err := ivs.SetMSD(msd)
//	ivs.Push()
//	for each 20 ms {
//		for _, event := range ivs.Process(&heard, &toSend) { ... }
//	}
//
// Any PCM is safe, and no frame allocates. The modem has no clock: the timers
// of the call belong to the caller. A modem is not safe for concurrent use.
//
// The built-in tables are provisional, and a real PSAP cannot read an MSD sent
// with them: TS 26.268 fixes the scrambler, the interleaver and the redundancy
// versions, and those here only have their shape. See [Tables].
package inband

import "github.com/eravd/eravd/pkg/inband/internal/kernel"

const (
	// SampleRate is the rate of all PCM, in hertz.
	SampleRate = 8000
	// FrameSamples is the length of a frame: 20 ms.
	FrameSamples = 160
	// MSDSize is the number of bytes in every transfer (TS 26.267 5.1.1).
	MSDSize = 140
)

// Frame is 20 ms of linear PCM.
type Frame = [FrameSamples]int16

// Kernels names the code that runs the inner loops: "avx2", "neon" or
// "generic". All give the same results. Starting the program with
// ERAVD_KERNELS=generic in its environment forces the last.
func Kernels() string { return kernel.Name() }
