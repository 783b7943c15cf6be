package io.mortar.agent.posix;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.zip.Adler32;

/** Rchecksum, by which a stock client's heal skips the blocks that replicas have alike. */
final class Checksums {
  /** A stock client's largest heal window. */
  private static final int BYTES_MAX = 128 << 20;

  private static final int STEP_BYTES = 4 << 20;

  private Checksums() {}

  static Reply of(Inode inode, Fop.Rchecksum fop) {
    if (fop.offset() < 0 || fop.size() < 0 || fop.size() > BYTES_MAX) {
      throw new FopException(Errno.EINVAL);
    }
    var weak = new Adler32();
    MessageDigest strong = sha256();
    boolean zeroes = true;
    for (int done = 0; done < fop.size(); done += STEP_BYTES) {
      int length = Math.min(fop.size() - done, STEP_BYTES);
      byte[] bytes = inode.data().read(fop.offset() + done, length).array();
      weak.update(bytes);
      strong.update(bytes);
      zeroes = zeroes && Arrays.equals(bytes, new byte[bytes.length]);
    }
    return Reply.of(new Body.Checksum((int) weak.getValue(), Bytes.wrap(strong.digest())))
        .withXdata(
            Dict.EMPTY
                .with("fips-mode-rchecksum", 1)
                .with("buf-has-zeroes", new Value.Unsigned(zeroes ? 1 : 0)));
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has SHA-256", e);
    }
  }
}
