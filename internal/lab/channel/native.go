package channel

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// library is the functions of one codec's shared library.
type library struct {
	newEncoder, newDecoder, encode, decode, freeEncoder, freeDecoder uintptr
}

var (
	loadGSM = sync.OnceValues(func() (*library, error) {
		return load("libgsm.so.1", "libgsm1",
			"gsm_create", "gsm_create", "gsm_encode", "gsm_decode", "gsm_destroy", "gsm_destroy")
	})
	loadAMR = sync.OnceValues(func() (*library, error) {
		return load("libopencore-amrnb.so.0", "libopencore-amrnb0",
			"Encoder_Interface_init", "Decoder_Interface_init", "Encoder_Interface_Encode",
			"Decoder_Interface_Decode", "Encoder_Interface_exit", "Decoder_Interface_exit")
	})
)

// load takes the symbols in the order of library's fields.
func load(file, debianPackage string, symbols ...string) (*library, error) {
	var l library
	handle, err := purego.Dlopen(file, purego.RTLD_NOW)
	for i, fn := range []*uintptr{&l.newEncoder, &l.newDecoder, &l.encode, &l.decode, &l.freeEncoder, &l.freeDecoder} {
		if err == nil {
			*fn, err = purego.Dlsym(handle, symbols[i])
		}
	}
	if err != nil {
		return nil, fmt.Errorf("this codec needs the Debian package %s: %w", debianPackage, err)
	}
	return &l, nil
}

// native is an encoder and a decoder. It lives on the heap, so the addresses of
// its buffers hold while C uses them.
type native struct {
	*library
	encoder, decoder uintptr
	pcm              Frame
	packet           [64]byte
}

func (n *native) open(load func() (*library, error), encoderOption uintptr) (err error) {
	if n.library, err = load(); err != nil {
		return err
	}
	n.encoder, _, _ = purego.SyscallN(n.newEncoder, encoderOption)
	n.decoder, _, _ = purego.SyscallN(n.newDecoder)
	if n.encoder == 0 || n.decoder == 0 {
		return errors.New("the codec's library is out of memory")
	}
	return nil
}

func (n *native) close() {
	purego.SyscallN(n.freeEncoder, n.encoder)
	purego.SyscallN(n.freeDecoder, n.decoder)
}

type gsm struct {
	native
	received [64]byte // the last packet that arrived, which stands in for a lost one
}

func openGSM() (coder, error) {
	g := &gsm{}
	return g, g.open(loadGSM, 0)
}

func (g *gsm) transcode(f *Frame, lost bool) {
	g.pcm = *f
	purego.SyscallN(g.encode, g.encoder, uintptr(unsafe.Pointer(&g.pcm)), uintptr(unsafe.Pointer(&g.packet)))
	if !lost {
		g.received = g.packet
	}
	g.pcm = Frame{} // stays if no packet has arrived yet
	purego.SyscallN(g.decode, g.decoder, uintptr(unsafe.Pointer(&g.received)), uintptr(unsafe.Pointer(&g.pcm)))
	*f = g.pcm
}

type amr struct {
	native
	mode uintptr
}

func openAMR(mode int32, dtx bool) (coder, error) {
	a := &amr{mode: uintptr(mode)}
	return a, a.open(loadAMR, flag(dtx))
}

func (a *amr) transcode(f *Frame, lost bool) {
	a.pcm = *f
	purego.SyscallN(a.encode, a.encoder, a.mode, uintptr(unsafe.Pointer(&a.pcm)), uintptr(unsafe.Pointer(&a.packet)), 0)
	purego.SyscallN(a.decode, a.decoder, uintptr(unsafe.Pointer(&a.packet)), uintptr(unsafe.Pointer(&a.pcm)), flag(lost))
	*f = a.pcm
}

func flag(set bool) uintptr {
	if set {
		return 1
	}
	return 0
}
