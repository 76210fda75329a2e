package motion

import (
	"errors"
	"fmt"
	"math"
)

// G is an acceleration in units of standard gravity.
type G = float64

// StandardGravity is one [G] in m/s².
const StandardGravity = 9.80665

// Vector is an acceleration along x, y and z. The vehicle's x points forward, y
// left and z up; at rest on level ground an accelerometer reads (0, 0, 1).
type Vector [3]G

// Matrix turns vectors from one set of axes into another. Row i gives the new
// axis i in terms of the old ones. The zero value turns nothing.
type Matrix [3][3]float64

func (m Matrix) orIdentity() Matrix {
	if m == (Matrix{}) {
		return Matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	}
	return m
}

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// after returns the matrix that applies first, and then m.
func (m Matrix) after(first Matrix) Matrix {
	m, first = m.orIdentity(), first.orIdentity()
	var product Matrix
	for i := range 3 {
		for j := range 3 {
			product[i][j] = dot(m[i], [3]float64{first[0][j], first[1][j], first[2][j]})
		}
	}
	return product
}

// ErrMirror is the verdict of [Matrix.Validate] on a rotation with one axis reversed.
var ErrMirror = errors.New("the matrix is a mirror image, which no mounting gives: " +
	"check the sign of each row (x forward, y left, z up)")

// Validate checks that m is a rotation, to the precision of two typed decimals.
// Any other matrix would scale accelerations or swap left and right. It refuses
// the zero value, as someone who writes nine zeros means something else.
func (m Matrix) Validate() error {
	const tolerance = 0.02
	for i, row := range m {
		if length := math.Sqrt(dot(row, row)); !(math.Abs(length-1) <= tolerance) {
			return fmt.Errorf("row %d has length %.3g; each row of a rotation has length 1", i+1, length)
		}
		for j := range i {
			if cosine := dot(row, m[j]); math.Abs(cosine) > tolerance {
				return fmt.Errorf("rows %d and %d are %.0f° apart; the rows of a rotation are at right angles",
					j+1, i+1, math.Acos(max(-1, min(1, cosine)))*180/math.Pi)
			}
		}
	}
	x, y := m[0], m[1]
	if dot(m[2], [3]float64{x[1]*y[2] - x[2]*y[1], x[2]*y[0] - x[0]*y[2], x[0]*y[1] - x[1]*y[0]}) < 0 {
		return ErrMirror
	}
	return nil
}
