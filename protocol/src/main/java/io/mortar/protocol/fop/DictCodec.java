package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.Times;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.LinkedHashMap;
import java.util.Map;

/** The two wire forms of a {@link Dict}: typed for fops, and the old one for everything else. */
public final class DictCodec {
  private static final int OLD_BYTES = 1;
  private static final int SIGNED = 2;
  private static final int UNSIGNED = 3;
  private static final int REAL = 4;
  private static final int TEXT = 5;
  private static final int BYTES = 6;
  private static final int UUID_BYTES = 7;
  private static final int IATT = 8;
  private static final int TIMES = 9;
  private static final int ABSENT = -1;

  /** An entry takes ten times its bytes in the heap. Linux lists under 10,000 xattrs of a file. */
  private static final int ENTRIES_MAX = 16_384;

  private static final int TEXT_BYTES_MAX = 64 << 10;

  private DictCodec() {}

  public static Dict read(XdrReader in) {
    in.int64(); // size and count, which the pair array repeats
    Map<String, Value> entries = new LinkedHashMap<>();
    for (long left = count(in); left > 0; left--) {
      entries.put(key(in.opaque()).withoutNul().latin1(), readValue(in));
    }
    return Dict.wrap(entries);
  }

  /** An empty dict goes as "no dict". */
  public static void write(Dict dict, XdrWriter out) {
    if (dict.isEmpty()) {
      out.int32(0).int32(ABSENT).int32(0);
    } else {
      writeEvenIfEmpty(dict, out);
    }
  }

  /** For replies whose dict stock clients use without checking that there is one. */
  static void writeEvenIfEmpty(Dict dict, XdrWriter out) {
    int count = dict.entries().size();
    out.sized(
        2 * Integer.BYTES,
        _ -> {
          out.int32(count).int32(count);
          dict.entries()
              .forEach((key, value) -> writeValue(value, out.opaque(Bytes.latin1(key).withNul())));
        });
  }

  /** Every value of the old form is {@link Value.Raw}. */
  public static Dict decodeOld(Bytes encoded) {
    if (encoded.isEmpty()) {
      return Dict.EMPTY;
    }
    var in = new XdrReader(encoded);
    Map<String, Value> entries = new LinkedHashMap<>();
    for (long left = count(in); left > 0; left--) {
      int keyLength = in.int32();
      int valueLength = in.int32();
      String key = key(in.raw(keyLength)).latin1();
      in.raw(1);
      entries.put(key, new Value.Raw(in.raw(valueLength)));
    }
    return Dict.wrap(entries);
  }

  public static Bytes encodeOld(Dict dict) {
    if (dict.isEmpty()) {
      return Bytes.EMPTY;
    }
    return XdrWriter.encode(
        out ->
            out.list(
                dict.entries().entrySet(),
                (entry, _) -> {
                  Bytes value = entry.getValue().bytes();
                  out.int32(entry.getKey().length())
                      .int32(value.length())
                      .raw(Bytes.latin1(entry.getKey()).withNul())
                      .raw(value);
                }));
  }

  private static long count(XdrReader in) {
    long count = in.uint32();
    if (count > in.remaining()) {
      throw new XdrException("a dict of " + count + " entries in " + in.remaining() + " bytes");
    }
    if (count > ENTRIES_MAX) {
      throw new FopException(Errno.E2BIG, "a dict has over " + ENTRIES_MAX + " entries");
    }
    return count;
  }

  private static Bytes key(Bytes key) {
    if (key.length() > TEXT_BYTES_MAX) {
      throw new FopException(Errno.ERANGE, "a dict's key is over " + TEXT_BYTES_MAX + " bytes");
    }
    return key;
  }

  private static Value readValue(XdrReader in) {
    int type = in.int32();
    return switch (type) {
      case OLD_BYTES, BYTES -> new Value.Raw(in.opaque());
      case SIGNED -> new Value.Signed(in.int64());
      case UNSIGNED -> new Value.Unsigned(in.int64());
      case REAL -> new Value.Real(Double.longBitsToDouble(in.int64()));
      case TEXT -> readText(in.opaque());
      case UUID_BYTES -> new Value.Uuid(in.gfid());
      case IATT -> new Value.Attributes(Iatt.read(in));
      case TIMES -> {
        long[] seconds = {in.int64(), in.int64(), in.int64()};
        yield new Value.FileTimes(
            Times.of(seconds[0], in.uint32()),
            Times.of(seconds[1], in.uint32()),
            Times.of(seconds[2], in.uint32()));
      }
      default -> throw new XdrException("a dict value of unknown type " + type);
    };
  }

  /** Text that is huge or not terminated UTF-8 stays bytes, so that nothing is altered. */
  private static Value readText(Bytes bytes) {
    if (bytes.length() > TEXT_BYTES_MAX) {
      return new Value.Raw(bytes);
    }
    var text = new Value.Text(bytes.withoutNul().utf8());
    return text.bytes().equals(bytes) ? text : new Value.Raw(bytes);
  }

  private static void writeValue(Value value, XdrWriter out) {
    switch (value) {
      case Value.Raw _ -> out.int32(BYTES).opaque(value.bytes());
      case Value.Text _ -> out.int32(TEXT).opaque(value.bytes());
      case Value.Signed(long number) -> out.int32(SIGNED).int64(number);
      case Value.Unsigned(long number) -> out.int32(UNSIGNED).int64(number);
      case Value.Real(double number) -> out.int32(REAL).int64(Double.doubleToRawLongBits(number));
      case Value.Uuid(Gfid gfid) -> out.int32(UUID_BYTES).gfid(gfid);
      case Value.Attributes(Iatt iatt) -> iatt.write(out.int32(IATT));
      case Value.FileTimes _ -> out.int32(TIMES).raw(value.bytes());
    }
  }
}
