package io.mortar.agent.move;

import io.mortar.agent.peer.Peer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;

/**
 * A file for each move under way, from which the source cleans up after a crash. The stage of a
 * move decides how: copies of a <em>copying</em> one are discarded; for a <em>switching</em> one,
 * only the destination knows who has each file.
 */
final class MoveLog {
  private static final int FORMAT_VERSION = 1;

  enum Stage {
    COPYING,
    SWITCHING
  }

  record Entry(long move, Peer target, List<Gfid> files) {}

  private final Path directory;

  MoveLog(Path directory) throws IOException {
    this.directory = Files.createDirectories(directory);
  }

  /** A switching entry is durable; losing a copying one only wastes space on the destination. */
  void write(Stage stage, Entry entry) {
    byte[] content =
        XdrWriter.encode(
                out -> {
                  entry.target().write(out.int32(FORMAT_VERSION).int64(entry.move()));
                  out.list(entry.files(), (file, _) -> out.gfid(file));
                })
            .array();
    try {
      if (stage == Stage.SWITCHING) {
        StateFiles.replace(fileOf(stage, entry.move()), content);
      } else {
        Files.write(fileOf(stage, entry.move()), content);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void delete(Stage stage, long move) {
    try {
      if (Files.deleteIfExists(fileOf(stage, move)) && stage == Stage.SWITCHING) {
        StateFiles.syncParent(fileOf(stage, move));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  List<Entry> read(Stage stage) throws IOException {
    List<Entry> entries = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(directory, "*" + suffix(stage))) {
      for (Path file : files) {
        try {
          var in = new XdrReader(Bytes.wrap(Files.readAllBytes(file)));
          if (in.int32() != FORMAT_VERSION) {
            throw new XdrException("unknown format version");
          }
          entries.add(new Entry(in.int64(), Peer.read(in), in.list(XdrReader::gfid)));
        } catch (XdrException e) {
          if (stage == Stage.SWITCHING) {
            throw new IOException(
                file
                    + " is damaged or from a newer Mortar, and says which files may be on two"
                    + " bricks",
                e);
          }
          Files.delete(file);
        }
      }
    }
    return entries;
  }

  private Path fileOf(Stage stage, long move) {
    return directory.resolve(HexFormat.of().toHexDigits(move) + suffix(stage));
  }

  private static String suffix(Stage stage) {
    return "." + stage.name().toLowerCase(Locale.ROOT);
  }
}
