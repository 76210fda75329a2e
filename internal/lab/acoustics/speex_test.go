package acoustics

import (
	"runtime"
	"testing"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/eravd/eravd/internal/handsfree"
	"github.com/eravd/eravd/internal/testenv"
)

// speex is SpeexDSP's canceller with a tail of 60 ms, then its preprocessor at
// the defaults. It delays by a frame.
type speex struct {
	cancel, preprocess uintptr // functions
	echo, preprocessor uintptr // their states
	far, out           []int16
}

func newSpeex(tb testing.TB, rate int) *speex {
	const setSamplingRate, setEchoState = 24, 24
	library, err := purego.Dlopen("libspeexdsp.so.1", purego.RTLD_NOW)
	if err != nil {
		testenv.Missing(tb, "the Debian package libspeexdsp1")
	}
	function := func(name string) uintptr {
		address, err := purego.Dlsym(library, "speex_"+name)
		if err != nil {
			tb.Fatal(err)
		}
		return address
	}
	n := handsfree.FrameSize(rate)
	s := &speex{cancel: function("echo_cancellation"), preprocess: function("preprocess_run"), far: make([]int16, n), out: make([]int16, n)}
	s.echo, _, _ = purego.SyscallN(function("echo_state_init"), uintptr(n), uintptr(3*n))
	s.preprocessor, _, _ = purego.SyscallN(function("preprocess_state_init"), uintptr(n), uintptr(rate))
	hertz := int32(rate)
	purego.SyscallN(function("echo_ctl"), s.echo, setSamplingRate, uintptr(unsafe.Pointer(&hertz)))
	purego.SyscallN(function("preprocess_ctl"), s.preprocessor, setEchoState, s.echo)
	tb.Cleanup(func() {
		purego.SyscallN(function("preprocess_state_destroy"), s.preprocessor)
		purego.SyscallN(function("echo_state_destroy"), s.echo)
	})
	return s
}

func (s *speex) Receive(far []int16) { copy(s.far, far) }

func (s *speex) Send(microphone []int16) {
	purego.SyscallN(s.cancel, s.echo, uintptr(unsafe.Pointer(&microphone[0])), uintptr(unsafe.Pointer(&s.far[0])), uintptr(unsafe.Pointer(&s.out[0])))
	purego.SyscallN(s.preprocess, s.preprocessor, uintptr(unsafe.Pointer(&s.out[0])))
	runtime.KeepAlive(s)
	copy(microphone, s.out)
}
