package io.mortar.agent.peer;

import io.mortar.agent.disk.FileImage;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;

/** One step in building a file's copy in the destination's staging area. */
public sealed interface Step {
  int FIELD_BYTES = 64;

  Gfid file();

  record Begin(FileImage image) implements Step {
    @Override
    public Gfid file() {
      return image.file();
    }
  }

  record Write(Gfid file, long offset, Bytes data, int checksum) implements Step {}

  record Clear(Gfid file, long offset, long length) implements Step {}

  record Finish(FileImage image) implements Step {
    @Override
    public Gfid file() {
      return image.file();
    }
  }

  /** About what it takes on the wire. */
  default int roughBytes() {
    return switch (this) {
      case Begin step -> roughBytes(step.image());
      case Finish step -> roughBytes(step.image());
      case Write step -> FIELD_BYTES + step.data().length();
      case Clear _ -> FIELD_BYTES;
    };
  }

  private static int roughBytes(FileImage image) {
    return 4 * FIELD_BYTES
        + image.xattrs().entries().values().stream()
            .mapToInt(value -> FIELD_BYTES + value.bytes().length())
            .sum()
        + image.names().stream().mapToInt(name -> FIELD_BYTES + name.name().length()).sum();
  }

  static Step read(XdrReader in) {
    int kind = in.int32();
    return switch (kind) {
      case 1 -> new Begin(FileImage.read(in));
      case 2 -> new Write(in.gfid(), in.int64(), in.opaque(), in.int32());
      case 3 -> new Clear(in.gfid(), in.int64(), in.int64());
      case 4 -> new Finish(FileImage.read(in));
      default -> throw new XdrException("a staging step of unknown kind " + kind);
    };
  }

  default void write(XdrWriter out) {
    switch (this) {
      case Begin step -> step.image().write(out.int32(1));
      case Write step ->
          out.int32(2)
              .gfid(step.file())
              .int64(step.offset())
              .opaque(step.data())
              .int32(step.checksum());
      case Clear step -> out.int32(3).gfid(step.file()).int64(step.offset()).int64(step.length());
      case Finish step -> step.image().write(out.int32(4));
    }
  }
}
