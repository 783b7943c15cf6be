package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrWriter;
import java.time.Instant;

/** A value in a {@link Dict}. */
public sealed interface Value {
  /** What a stock peer holds in memory for it: numbers and text are NUL-terminated strings. */
  Bytes bytes();

  /** Any bytes; xattr values are of this kind. */
  record Raw(Bytes bytes) implements Value {}

  record Text(String text) implements Value {
    @Override
    public Bytes bytes() {
      return Bytes.utf8(text).withNul();
    }
  }

  record Signed(long number) implements Value {
    @Override
    public Bytes bytes() {
      return new Text(Long.toString(number)).bytes();
    }
  }

  record Unsigned(long number) implements Value {
    @Override
    public Bytes bytes() {
      return new Text(Long.toUnsignedString(number)).bytes();
    }
  }

  record Real(double number) implements Value {
    @Override
    public Bytes bytes() {
      return new Text(Double.toString(number)).bytes();
    }
  }

  record Uuid(Gfid gfid) implements Value {
    @Override
    public Bytes bytes() {
      return gfid.bytes();
    }
  }

  record Attributes(Iatt iatt) implements Value {
    @Override
    public Bytes bytes() {
      return XdrWriter.encode(iatt::write);
    }
  }

  /** The times that a client asks a brick to record for a file that has none yet. */
  record FileTimes(Instant atime, Instant mtime, Instant ctime) implements Value {
    @Override
    public Bytes bytes() {
      return XdrWriter.encode(
          out ->
              out.int64(atime.getEpochSecond())
                  .int64(mtime.getEpochSecond())
                  .int64(ctime.getEpochSecond())
                  .int32(atime.getNano())
                  .int32(mtime.getNano())
                  .int32(ctime.getNano()));
    }
  }
}
