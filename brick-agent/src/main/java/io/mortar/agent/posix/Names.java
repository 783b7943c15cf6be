package io.mortar.agent.posix;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.HexFormat;
import net.jpountz.xxhash.XXHash64;
import net.jpountz.xxhash.XXHashFactory;
import org.jspecify.annotations.Nullable;

/** The rules for a name, and its form in a record. */
public final class Names {
  static final Bytes HIDDEN = Bytes.latin1(".glusterfs");

  private static final int BYTES_MAX = 255;
  private static final int GFID_CHARACTERS = 36;

  private static final XXHash64 XXH64 = XXHashFactory.safeInstance().hash64();

  private Names() {}

  /** Fails unless it is one step down from its directory, to somewhere that clients may go. */
  public static void check(Name name) {
    String text = name.name().latin1();
    if (text.length() > BYTES_MAX) {
      throw new FopException(Errno.ENAMETOOLONG);
    }
    if (text.isEmpty()
        || text.equals(".")
        || text.equals("..")
        || text.indexOf('/') >= 0
        || text.indexOf(0) >= 0) {
      throw new FopException(Errno.EINVAL);
    }
    if (isHidden(name)) {
      throw new FopException(Errno.EPERM);
    }
  }

  static boolean isHidden(Name name) {
    return name.parent().equals(Gfid.ROOT) && name.name().equals(HIDDEN);
  }

  /** As {@code <parent gfid>/<name>}. */
  static Bytes encode(Name name) {
    return Bytes.latin1(name.parent() + "/" + name.name().latin1());
  }

  /** Null unless it is what {@link #encode} makes of a valid name. */
  static @Nullable Name decode(String text) {
    Gfid parent =
        text.indexOf('/') == GFID_CHARACTERS
            ? Gfid.tryParse(text.substring(0, GFID_CHARACTERS))
            : null;
    if (parent == null) {
      return null;
    }
    var name = new Name(parent, Bytes.latin1(text.substring(GFID_CHARACTERS + 1)));
    try {
      check(name);
      return name;
    } catch (FopException _) {
      return null;
    }
  }

  static String xattrName(Name name) {
    byte[] value = encode(name).array();
    return XattrNames.GFID2PATH_PREFIX
        + HexFormat.of().toHexDigits(XXH64.hash(value, 0, value.length, 0));
  }
}
