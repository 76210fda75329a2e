package picture

import (
	"bytes"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// The font is part of the program, so neither it nor a face of it can fail.
var typeface = sync.OnceValue(func() *opentype.Font {
	f, _ := opentype.Parse(goregular.TTF)
	return f
})

func face(size int) font.Face {
	f, _ := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: float64(size), DPI: 72})
	return f
}

func textWidth(words string) int { return font.MeasureString(face(textSize), words).Ceil() }

// PNG returns the picture as a PNG file.
func (p *Picture) PNG() ([]byte, error) {
	canvas := image.NewRGBA(image.Rectangle{Max: p.size})
	for _, b := range append([]box{{canvas.Rect, paper}}, p.boxes...) {
		draw.Draw(canvas, b.Rectangle, image.NewUniform(b.colour), image.Point{}, draw.Src)
	}
	for _, t := range p.texts {
		pen := font.Drawer{Dst: canvas, Src: image.NewUniform(t.colour), Face: face(t.size), Dot: fixed.P(t.at.X, t.at.Y)}
		if t.centred {
			pen.Dot.X -= pen.MeasureString(t.words) / 2
		}
		pen.DrawString(t.words)
	}
	var file bytes.Buffer
	err := png.Encode(&file, canvas)
	return file.Bytes(), err
}

// SVG returns the picture as an SVG file.
func (p *Picture) SVG() []byte {
	var file bytes.Buffer
	fmt.Fprintf(&file, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="Helvetica, Arial, sans-serif" shape-rendering="crispEdges">`+"\n"+`<path fill="%s" d="M0 0h%[1]d v%[2]dH0z`,
		p.size.X, p.size.Y, hexColour(paper))
	colour := paper
	for _, b := range p.boxes {
		if b.colour != colour {
			colour = b.colour
			fmt.Fprintf(&file, "\"/>\n<path fill=\"%s\" d=\"", hexColour(colour))
		}
		fmt.Fprintf(&file, "M%d %dh%dv%dh%dz", b.Min.X, b.Min.Y, b.Dx(), b.Dy(), -b.Dx())
	}
	file.WriteString("\"/>\n")
	for _, t := range p.texts {
		anchor := "start"
		if t.centred {
			anchor = "middle"
		}
		fmt.Fprintf(&file, `<text x="%d" y="%d" font-size="%d" text-anchor="%s" fill="%s">%s</text>`+"\n",
			t.at.X, t.at.Y, t.size, anchor, hexColour(t.colour), html.EscapeString(t.words))
	}
	file.WriteString("</svg>\n")
	return file.Bytes()
}

func hexColour(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
