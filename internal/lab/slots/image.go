package slots

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"math/rand/v2"
)

// An image is the magic, the version and a line feed, filling, and a toy
// signature: the SHA-256 of all before it. It guards against accident only.
const magic = "eravlab-image "

// Signed returns an image that [Slots] accept. It has size bytes, or the least that will do.
func Signed(version string, size int) []byte {
	image := Unsigned(version, size)
	body := image[:len(image)-sha256.Size]
	signature := sha256.Sum256(body)
	return append(body, signature[:]...)
}

// Unsigned returns what [Signed] does, with zeros for the signature.
func Unsigned(version string, size int) []byte {
	head := magic + version + "\n"
	image := make([]byte, max(size, len(head)+sha256.Size))
	copy(image, head)
	_, _ = rand.NewChaCha8(sha256.Sum256([]byte(head))).Read(image[len(head) : len(image)-sha256.Size]) // never fails
	return image
}

// Check returns the version of an image that is signed.
func Check(image []byte) (version string, err error) {
	if len(image) < sha256.Size || !bytes.HasPrefix(image, []byte(magic)) {
		return "", errors.New("not an image")
	}
	body, signature := image[:len(image)-sha256.Size], image[len(image)-sha256.Size:]
	if sha256.Sum256(body) != [sha256.Size]byte(signature) {
		return "", errors.New("no valid signature")
	}
	name, _, _ := bytes.Cut(bytes.TrimPrefix(body, []byte(magic)), []byte("\n"))
	return string(name), nil
}
