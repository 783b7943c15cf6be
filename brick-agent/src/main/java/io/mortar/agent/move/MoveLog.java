package io.mortar.agent.move;

import io.mortar.agent.peer.Peer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** A file for each move under way, from which a brick cleans up after a crash. */
final class MoveLog {
  private static final int FORMAT_VERSION = 1;

  enum Stage {
    /** At the source: the copies are to be discarded. Losing this only wastes space. */
    COPYING,
    /** At the source: only the destination, or a set's leader, knows who has each file. */
    SWITCHING,
    /** At a replica's destination: it has promised to take the files if the leader says so. */
    PREPARED,
    /** At a set's leader, and at each brick that has heard from it: these files have moved. */
    DECIDED,
    /** The leader is lost, and this brick has told the others what it knows. */
    ORPHANED
  }

  /** {@code leader} is the subvolume that decides a move between sets; otherwise it is empty. */
  record Entry(long move, Peer target, String leader, List<Gfid> files) {
    static Entry read(XdrReader in) {
      return new Entry(in.int64(), Peer.read(in), in.utf8(), in.list(XdrReader::gfid));
    }

    void write(XdrWriter out) {
      target.write(out.int64(move));
      out.utf8(leader).list(files, (file, _) -> out.gfid(file));
    }

    Entry with(List<Gfid> others) {
      return new Entry(move, target, leader, others);
    }

    boolean isBetweenSets() {
      return !leader.isEmpty();
    }
  }

  private final MoveFiles files;

  MoveLog(MoveFiles files) {
    this.files = files;
  }

  void write(Stage stage, long move, Consumer<XdrWriter> entry) {
    Bytes content = XdrWriter.encode(out -> entry.accept(out.int32(FORMAT_VERSION)));
    try {
      files.write(nameOf(stage, move), content, stage != Stage.COPYING);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  void delete(Stage stage, long move) {
    try {
      files.delete(nameOf(stage, move), stage != Stage.COPYING);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  <T> Optional<T> read(Stage stage, long move, Function<XdrReader, T> entry) {
    try {
      return files.read(nameOf(stage, move)).map(content -> parse(content, entry));
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  <T> List<T> readAll(Stage stage, Function<XdrReader, T> entry) throws IOException {
    List<T> entries = new ArrayList<>();
    for (String name :
        files.names().stream().filter(each -> each.endsWith(suffix(stage))).toList()) {
      try {
        files.read(name).ifPresent(content -> entries.add(parse(content, entry)));
      } catch (XdrException e) {
        if (stage != Stage.COPYING) {
          throw new IOException(
              files.locate(name)
                  + " is damaged or from a newer Mortar, and says which files may be on two bricks",
              e);
        }
        files.delete(name, false);
      }
    }
    return entries;
  }

  /** Makes what a killed process left durable. False if it left no move unfinished. */
  boolean syncLeftovers() throws IOException {
    files.sync();
    return files.names().stream()
        .anyMatch(
            name ->
                name.endsWith(suffix(Stage.SWITCHING)) || name.endsWith(suffix(Stage.PREPARED)));
  }

  private static <T> T parse(Bytes content, Function<XdrReader, T> entry) {
    var in = new XdrReader(content);
    if (in.int32() != FORMAT_VERSION) {
      throw new XdrException("unknown format version");
    }
    return entry.apply(in);
  }

  private static String nameOf(Stage stage, long move) {
    return HexFormat.of().toHexDigits(move) + suffix(stage);
  }

  private static String suffix(Stage stage) {
    return "." + stage.name().toLowerCase(Locale.ROOT);
  }
}
