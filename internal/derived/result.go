package derived

import (
	"bytes"
	"crypto/sha256"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// MaxResult is the size of the largest result that is stored.
const MaxResult = 256 << 20

// A result's file is the preamble, the result's size and its zstd frame's, each
// a u32, and then the frame or, if the latter size is 0, the result itself. The
// file's name is its checksum.
const (
	resultHeaderSize = preambleSize + 8
	// No result is more than so many times its file, which is padded with zeros
	// if need be. A small file from elsewhere thus cannot ask for much memory.
	maxExpansion = 256
	// Below this, what compression saves is less than a filesystem would notice.
	minCompressed = 512
)

// The coders are made on first use, since most commands need neither.
var (
	encoder = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderCRC(false), zstd.WithLowerEncoderMem(true)) // the options are valid
		return e
	})
	decoder = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(MaxResult))
		return d
	})
)

func encodeResult(output []byte) []byte {
	head := le.AppendUint32(preamble(resultMagic), uint32(len(output)))
	if len(output) >= minCompressed {
		// Saving less than an eighth is not worth decoding on every read.
		if frame := encoder().EncodeAll(output, nil); len(frame) <= len(output)-len(output)/8 {
			data := append(le.AppendUint32(head, uint32(len(frame))), frame...)
			return append(data, make([]byte, max(0, len(output)/maxExpansion-len(data)))...)
		}
	}
	return append(le.AppendUint32(head, 0), output...)
}

func decodeResult(data []byte, sum hash) (output []byte, err error) {
	if len(data) < resultHeaderSize || !bytes.HasPrefix(data, preamble(resultMagic)) {
		return nil, errForeign
	}
	size, frame := int(le.Uint32(data[preambleSize:])), int(le.Uint32(data[preambleSize+4:]))
	output = data[resultHeaderSize:]
	if frame > 0 {
		if size > MaxResult || len(data) != max(resultHeaderSize+frame, size/maxExpansion) {
			return nil, errMalformed
		}
		// With room to overshoot, the decoder takes its faster way.
		const slack = 64
		output, err = decoder().DecodeAll(output[:frame], make([]byte, 0, size+slack))
		if err != nil {
			return nil, errMalformed
		}
	}
	if len(output) != size || sha256.Sum256(output) != sum {
		return nil, errChecksum
	}
	return output, nil
}

func (s *Store) loadResult(sum hash) ([]byte, error) {
	if err := s.reach(sum); err != nil {
		return nil, err
	}
	data, err := readSmall(s.file(sum, resultExt), resultHeaderSize+MaxResult)
	if err != nil {
		return nil, err
	}
	return decodeResult(data, sum)
}
