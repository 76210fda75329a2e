package bus

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

func (c *Client) diagnose(method string, args ...any) error {
	return c.call(diagnosticsInterface+"."+method, args...).Err
}

// SimulateCrash triggers a real, automatic emergency call.
func (c *Client) SimulateCrash() error { return c.diagnose("SimulateCrash") }

// StartSelfTest starts the self-test. Its results are [Properties.Checks].
func (c *Client) StartSelfTest() error { return c.diagnose("StartSelfTest") }

// Parameters returns the configuration in force.
func (c *Client) Parameters() ([]Parameter, error) {
	var parameters []Parameter
	err := c.call(diagnosticsInterface + ".ListParameters").Store(&parameters)
	return listOf(parameters), err
}

// SetParameter stores a value above that of the file.
func (c *Client) SetParameter(key, value string) error {
	if err := errors.Join(checkText("key", key), checkText("value", value)); err != nil {
		return err
	}
	return c.diagnose("SetParameter", key, value)
}

// UnsetParameter goes back to the value of the file, or to the default.
func (c *Client) UnsetParameter(key string) error {
	if err := checkText("key", key); err != nil {
		return err
	}
	return c.diagnose("UnsetParameter", key)
}

func checkText(what, text string) error {
	if mend(text) != text {
		return fmt.Errorf("the %s must be UTF-8 text of %d bytes at most", what, maxText)
	}
	return nil
}

// Memory returns what the unit keeps.
func (c *Client) Memory() (m Memory, err error) {
	var document string
	if err = c.call(diagnosticsInterface + ".ReadMemory").Store(&document); err == nil {
		err = json.Unmarshal([]byte(document), &m)
	}
	return m, err
}

// ClearMemory erases the MSDs and the crash data.
func (c *Client) ClearMemory() error { return c.diagnose("ClearMemory") }

// ErasePosition forgets the last position, and cold-starts the receiver.
func (c *Client) ErasePosition() error { return c.diagnose("ErasePosition") }

// SetTransportsOff switches these transports off, and the others on.
func (c *Client) SetTransportsOff(off ...Transport) error { return c.diagnose("SetTransportsOff", off) }

// SendImage returns once the unit has checked and staged the image.
func (c *Client) SendImage(image io.Reader) error {
	if err := c.diagnose("BeginImage"); err != nil {
		return err
	}
	var part bytes.Buffer
	for {
		part.Reset()
		if _, err := part.ReadFrom(io.LimitReader(image, maxImagePart)); err != nil {
			_ = c.diagnose("AbortImage") // or else the unit gives up by itself
			return err
		}
		if part.Len() == 0 {
			return c.callWithin(imageCheckLimit+patience, diagnosticsInterface+".FinishImage").Err
		}
		text := base64.StdEncoding.EncodeToString(part.Bytes())
		if err := c.callWithin(imageSilence+patience, diagnosticsInterface+".WriteImage", text).Err; err != nil {
			return err
		}
	}
}

// InstallImage has the staged image installed and started.
func (c *Client) InstallImage() error { return c.diagnose("InstallImage") }

// Restart has the daemon start anew as soon as it is at rest.
func (c *Client) Restart() error { return c.diagnose("Restart") }

// Versions returns the hardware and software of each part.
func (c *Client) Versions() ([]Version, error) {
	var versions []Version
	err := c.call(diagnosticsInterface + ".ListVersions").Store(&versions)
	return versions, err
}

// ExchangeModbus sends a PDU to a peripheral, and returns the one that answers.
func (c *Client) ExchangeModbus(address uint8, request []byte) (answer []byte, err error) {
	err = c.call(diagnosticsInterface+".ExchangeModbus", address, request).Store(&answer)
	return answer, err
}
