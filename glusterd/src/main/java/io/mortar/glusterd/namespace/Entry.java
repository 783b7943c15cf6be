package io.mortar.glusterd.namespace;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import java.util.Collection;

/**
 * A file or a directory, and one of its names.
 *
 * @param path one character a byte; of a very long one, only the end
 * @param bytes what a move has to copy, so without holes
 */
public record Entry(Gfid file, Gfid parent, String path, long bytes) {
  public static final Entry ROOT = new Entry(Gfid.ROOT, Gfid.NONE, "/", 0);

  private static final int PATH_BYTES_MAX = 4096;

  /** A file that is open but has no name any more. */
  public static Entry unlinked(Gfid file) {
    return new Entry(file, Gfid.NONE, file.asPath(), 0);
  }

  Entry child(Bytes name, Iatt attributes) {
    String whole = (file.equals(Gfid.ROOT) ? "" : path) + "/" + name.latin1();
    String kept =
        whole.length() <= PATH_BYTES_MAX
            ? whole
            : "..." + whole.substring(whole.length() - PATH_BYTES_MAX);
    long data =
        attributes.isRegular()
            ? Math.min(attributes.size(), attributes.blocks() * Iatt.BLOCK_BYTES)
            : 0;
    return new Entry(attributes.gfid(), file, kept, data);
  }

  public Name name() {
    return new Name(parent, Bytes.latin1(path.substring(path.lastIndexOf('/') + 1)));
  }

  /** Safe for terminals and logs. */
  public String printablePath() {
    return Bytes.latin1(path).toString();
  }

  public static long bytesOf(Collection<Entry> files) {
    return files.stream().mapToLong(Entry::bytes).sum();
  }
}
