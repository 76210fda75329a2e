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

func cross(a, b Vector) Vector {
	return Vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (v Vector) plus(w Vector) Vector   { return Vector{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }
func (v Vector) minus(w Vector) Vector  { return v.plus(w.times(-1)) }
func (v Vector) times(k float64) Vector { return Vector{k * v[0], k * v[1], k * v[2]} }
func (v Vector) length() G              { return math.Sqrt(dot(v, v)) }
func (v Vector) unit() Vector           { return v.times(1 / v.length()) }

// across returns the part of v at right angles to a unit vector.
func (v Vector) across(unit Vector) Vector { return v.minus(unit.times(dot(v, unit))) }

func (m *Matrix) apply(v Vector) Vector { return Vector{dot(m[0], v), dot(m[1], v), dot(m[2], v)} }

// DegreesFrom returns the angle of the turn that takes one rotation to the other.
func (m Matrix) DegreesFrom(other Matrix) float64 {
	// By the chord: the usual arc cosine makes degrees of a typed matrix's rounding.
	var squares float64
	for i, row := range other.orIdentity() {
		difference := Vector(m.orIdentity()[i]).unit().minus(Vector(row).unit())
		squares += dot(difference, difference)
	}
	return 2 * math.Asin(min(1, math.Sqrt(squares/8))) * 180 / math.Pi
}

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
	if dot(m[2], cross(m[0], m[1])) < 0 {
		return ErrMirror
	}
	return nil
}
