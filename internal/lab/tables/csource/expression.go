package csource

import (
	"strconv"
	"strings"
)

const maxNesting = 32

var precedence = map[string]int{
	"||": 1, "&&": 2, "|": 3, "^": 4, "&": 5, "==": 6, "!=": 6, "<": 7, ">": 7, "<=": 7, ">=": 7,
	"<<": 8, ">>": 8, "+": 9, "-": 9, "*": 10, "/": 10, "%": 10,
}

// parser reads integer constants from tokens whose macros are expanded.
type parser struct {
	rest    []token
	nesting int
	failed  bool
}

func evaluate(tokens []token) (int64, bool) {
	p := parser{rest: tokens}
	value := p.expression(1)
	return value, !p.failed && len(p.rest) == 0
}

func (p *parser) peek() token {
	if p.failed || len(p.rest) == 0 {
		return token{}
	}
	return p.rest[0]
}

func (p *parser) take(symbol string) bool {
	if p.peek() != (token{tokenSymbol, symbol}) {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *parser) require(condition bool) { p.failed = p.failed || !condition }

func (p *parser) expression(weakest int) int64 {
	value := p.operand()
	for op := p.peek().text; precedence[op] >= weakest && p.take(op); op = p.peek().text {
		right := p.expression(precedence[op] + 1)
		p.require(right != 0 || op != "/" && op != "%")
		if !p.failed {
			value = apply(op, value, right)
		}
	}
	return value
}

func (p *parser) operand() int64 {
	p.nesting++
	defer func() { p.nesting-- }()
	p.require(p.nesting <= maxNesting)
	switch {
	case p.take("-"):
		return -p.operand()
	case p.take("+"):
		return p.operand()
	case p.take("~"):
		return ^p.operand()
	case p.take("!"):
		return truth(p.operand() == 0)
	case p.take("("):
		return p.parenthesised()
	}
	value, ok := parseNumber(p.peek())
	if p.require(ok); ok {
		p.rest = p.rest[1:]
	}
	return value
}

// parenthesised takes names for a cast, as no constant has a name by now.
func (p *parser) parenthesised() int64 {
	if p.peek().kind != tokenName {
		value := p.expression(1)
		p.require(p.take(")"))
		return value
	}
	for p.peek().kind == tokenName {
		p.rest = p.rest[1:]
	}
	p.require(p.take(")"))
	return p.operand()
}

func parseNumber(t token) (int64, bool) {
	if t.kind != tokenNumber {
		return 0, false
	}
	value, err := strconv.ParseUint(strings.TrimRight(t.text, "uUlL"), 0, 64)
	return int64(value), err == nil
}

func truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func apply(op string, a, b int64) int64 {
	switch op {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	case "/":
		return a / b
	case "%":
		return a % b
	case "<<":
		return a << uint64(b)
	case ">>":
		return a >> uint64(b)
	case "&":
		return a & b
	case "|":
		return a | b
	case "^":
		return a ^ b
	}
	return truth(map[string]bool{
		"||": a != 0 || b != 0, "&&": a != 0 && b != 0, "==": a == b, "!=": a != b,
		"<": a < b, ">": a > b, "<=": a <= b, ">=": a >= b,
	}[op])
}

// list reads an initialiser in braces, and returns its values and dimensions.
// Rows shorter than declared are filled up with zeros, as C does.
func (p *parser) list(declared []int) (values []int64, dims []int) {
	p.nesting++
	defer func() { p.nesting-- }()
	p.require(p.nesting <= maxNesting && p.take("{"))
	count := 0
	var inner []int
	for ; !p.failed && !p.take("}"); count++ {
		if p.peek().text == "{" {
			row, rowDims := p.list(declared[min(1, len(declared)):])
			p.require(count == 0 || len(values) == count*len(row) && inner != nil)
			values, inner = append(values, row...), rowDims
		} else {
			p.require(inner == nil)
			values = append(values, p.expression(1))
		}
		p.require(len(values) <= maxValues && (p.take(",") || p.peek().text == "}"))
	}
	if inner != nil {
		return values, append([]int{count}, inner...)
	}
	if len(declared) == 1 && count > 0 && declared[0] > count && declared[0]-count <= maxOmitted {
		values = append(values, make([]int64, declared[0]-count)...)
	}
	if len(declared) == 2 && declared[1] > 0 && count%declared[1] == 0 {
		return values, []int{count / declared[1], declared[1]} // rows without their braces
	}
	return values, []int{len(values)}
}
