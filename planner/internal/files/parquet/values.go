package parquet

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// Kind is the type of a value.
type Kind byte

// The kinds of value.
const (
	Null    Kind = iota
	Text         // also a date, a time or a UUID
	Bytes        // which are not text, or not known to be
	Number       // an integer or a decimal
	Float32      // in Float
	Float64
	JSON // a boolean, a list, a map or a structure
)

// Value is one value of a row.
type Value struct {
	Kind  Kind
	Text  string
	Float float64
}

// Bits returns the size of a float.
func (v Value) Bits() int {
	if v.Kind == Float32 {
		return 32
	}
	return 64
}

// IsText reports whether a value is text, or bytes that look like it. Older writers do not mark their strings.
func (v Value) IsText() bool {
	isControl := func(r rune) bool { return r < '\t' }
	return v.Kind == Text || (v.Kind == Bytes && utf8.ValidString(v.Text) && !strings.ContainsFunc(v.Text, isControl))
}

func (v Value) appendJSON(text []byte) []byte {
	switch {
	case v.Kind == Null || math.IsNaN(v.Float) || math.IsInf(v.Float, 0):
		return append(text, "null"...)
	case v.Kind == Float32 || v.Kind == Float64:
		return strconv.AppendFloat(text, v.Float, 'g', -1, v.Bits())
	case v.IsText():
		return appendString(text, v.Text)
	case v.Kind == Bytes:
		return appendString(text, hex.EncodeToString([]byte(v.Text)))
	default:
		return append(text, v.Text...)
	}
}

func appendString(text []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string always encodes
	return append(text, quoted...)
}

// valueSize returns the size of a column's values, which is 0 if they differ, and -1 if the column has no type.
func valueSize(e *format.SchemaElement) int {
	sizes := map[format.Type]int{
		format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8,
		format.ByteArray: 0,
	}
	if size, known := sizes[e.Type.V]; known && e.Type.Valid {
		return size
	} else if e.Type.V == format.FixedLenByteArray && e.TypeLength.V > 0 {
		return int(e.TypeLength.V)
	}
	return -1
}

// logicalType returns what a column's values mean. Older writers say it in another way.
func logicalType(e *format.SchemaElement) format.LogicalTypeValue {
	old, isOld := e.ConvertedType.Get()
	if e.LogicalType.Value != nil || !isOld {
		return e.LogicalType.Value
	}
	milli, micro := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	return map[deprecated.ConvertedType]format.LogicalTypeValue{
		deprecated.UTF8:            &format.StringType{},
		deprecated.Enum:            &format.StringType{},
		deprecated.Json:            &format.JsonType{},
		deprecated.Decimal:         &format.DecimalType{Scale: e.Scale.V},
		deprecated.Date:            &format.DateType{},
		deprecated.TimeMillis:      &format.TimeType{Unit: milli},
		deprecated.TimeMicros:      &format.TimeType{Unit: micro},
		deprecated.TimestampMillis: &format.TimestampType{Unit: milli, IsAdjustedToUTC: true},
		deprecated.TimestampMicros: &format.TimestampType{Unit: micro, IsAdjustedToUTC: true},
		deprecated.Uint32:          &format.IntType{IsSigned: false},
		deprecated.Uint64:          &format.IntType{IsSigned: false},
	}[old]
}

const (
	secondsInDay = 24 * 60 * 60
	clockLayout  = "15:04:05.999999999"
	momentLayout = time.DateOnly + "T" + clockLayout
)

// converter returns the function that gives meaning to a column's plain values.
func converter(e *format.SchemaElement) func([]byte) Value {
	switch e.Type.V {
	case format.Boolean:
		return func(data []byte) Value { return Value{Kind: JSON, Text: strconv.FormatBool(data[0] != 0)} }
	case format.Float:
		return func(data []byte) Value {
			return Value{Kind: Float32, Float: float64(math.Float32frombits(uint32(littleEndian(data))))}
		}
	case format.Double:
		return func(data []byte) Value { return Value{Kind: Float64, Float: math.Float64frombits(littleEndian(data))} }
	case format.Int96: // the nanoseconds of a Julian day
		return func(data []byte) Value {
			const unixEpoch = 2_440_588
			at := time.Unix((signed(data[8:])-unixEpoch)*secondsInDay, signed(data[:8]))
			return Value{Kind: Text, Text: at.UTC().Format(momentLayout)}
		}
	case format.Int32, format.Int64:
		return integerConverter(logicalType(e))
	default:
		return bytesConverter(logicalType(e))
	}
}

func signed(data []byte) int64 {
	if len(data) == 4 {
		return int64(int32(littleEndian(data)))
	}
	return int64(littleEndian(data))
}

func integerConverter(logical format.LogicalTypeValue) func([]byte) Value {
	moment := func(unit time.Duration, layout string) func([]byte) Value {
		return func(data []byte) Value {
			n, perSecond := signed(data), int64(time.Second/unit)
			return Value{Kind: Text, Text: time.Unix(n/perSecond, n%perSecond*int64(unit)).UTC().Format(layout)}
		}
	}
	switch t := logical.(type) {
	case *format.DecimalType:
		return func(data []byte) Value { return decimal(big.NewInt(signed(data)), t.Scale) }
	case *format.DateType:
		return func(data []byte) Value {
			return Value{Kind: Text, Text: time.Unix(signed(data)*secondsInDay, 0).UTC().Format(time.DateOnly)}
		}
	case *format.TimeType:
		if t.Unit.Value != nil {
			return moment(t.Unit.Value.Duration(), clockLayout)
		}
	case *format.TimestampType:
		if t.Unit.Value != nil && t.IsAdjustedToUTC {
			return moment(t.Unit.Value.Duration(), momentLayout+"Z07")
		} else if t.Unit.Value != nil {
			return moment(t.Unit.Value.Duration(), momentLayout)
		}
	case *format.IntType:
		if !t.IsSigned {
			return func(data []byte) Value {
				return Value{Kind: Number, Text: strconv.FormatUint(littleEndian(data), 10)}
			}
		}
	}
	return func(data []byte) Value { return Value{Kind: Number, Text: strconv.FormatInt(signed(data), 10)} }
}

func bytesConverter(logical format.LogicalTypeValue) func([]byte) Value {
	return func(data []byte) Value {
		switch t := logical.(type) {
		case *format.StringType, *format.EnumType:
			return Value{Kind: Text, Text: string(data)}
		case *format.JsonType:
			if len(data) > 0 && (data[0] == '{' || data[0] == '[') && json.Valid(data) && utf8.Valid(data) {
				return Value{Kind: JSON, Text: string(data)}
			}
		case *format.UUIDType:
			if len(data) == 16 {
				text := fmt.Sprintf("%x-%x-%x-%x-%x", data[:4], data[4:6], data[6:8], data[8:10], data[10:])
				return Value{Kind: Text, Text: text}
			}
		case *format.Float16Type:
			return Value{Kind: Float32, Float: half(uint16(littleEndian(data)))}
		case *format.DecimalType:
			const longest = 64 // twice the bytes of the widest decimals in use
			if len(data) > 0 && len(data) <= longest {
				n := new(big.Int).SetBytes(data)
				if data[0] >= 0x80 {
					n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
				}
				return decimal(n, t.Scale)
			}
		}
		return Value{Kind: Bytes, Text: string(data)}
	}
}

// decimal writes a number of some decimal places exactly, without zeros at its end.
func decimal(n *big.Int, scale int32) Value {
	const mostPlaces = 100
	digits, negative := strings.CutPrefix(n.String(), "-")
	if places := int(scale); places > 0 && places <= mostPlaces {
		digits = strings.Repeat("0", max(0, places+1-len(digits))) + digits
		point := len(digits) - places
		digits = strings.TrimSuffix(digits[:point]+"."+strings.TrimRight(digits[point:], "0"), ".")
	} else if places != 0 {
		digits += "e" + strconv.Itoa(-places)
	}
	if negative {
		digits = "-" + digits
	}
	return Value{Kind: Number, Text: digits}
}

// half returns a float of 16 bits: a sign, five of exponent and ten of fraction.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	default:
		return math.NaN()
	}
}
