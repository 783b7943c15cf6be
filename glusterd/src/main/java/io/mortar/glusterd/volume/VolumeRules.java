package io.mortar.glusterd.volume;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.api.Volumes;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a volume may be called, and what shape it may have. */
public final class VolumeRules {
  static final int BRICKS_MAX = 1024;

  /** Words that the stock volfile parser never reads as a name. */
  static final Set<String> VOLFILE_KEYWORDS =
      Set.of("volume", "type", "option", "subvolumes", "subvolumeS", "end-volume");

  private static final Set<String> COMMAND_WORDS =
      Set.of(
          "all",
          "help",
          "help-xml",
          "force",
          "description",
          "volume_not_in_ring",
          "snap-max-hard-limit",
          "snap-max-soft-limit",
          "auto-delete",
          "activate-on-create");
  private static final Pattern NAME = Pattern.compile("\\w[\\w-]{0,199}");

  private VolumeRules() {}

  public static void checkName(String name) {
    if (!NAME.matcher(name).matches()) {
      throw Refusal.invalid(
          "INVALID_NAME",
          Refusal.excerpt(name) + " is not a valid volume name.",
          "Use 1 to 200 letters, digits, hyphens and underscores, and no hyphen first.");
    }
    if (VOLFILE_KEYWORDS.contains(name) || COMMAND_WORDS.contains(name)) {
      throw Refusal.invalid(
          "INVALID_NAME",
          "A volume cannot be called " + name + ", which is a reserved word.",
          "Choose another name.");
    }
  }

  static void checkShape(Volumes.@Nullable Shape shape) {
    if (shape != null) {

      checkCount("disperse", shape.disperse(), 1);
      checkCount("redundancy", shape.redundancy(), 0);
      checkCount("stripe", shape.stripe(), 1);
    }
  }

  static void checkTransport(@Nullable String transport) {
    if (transport != null && !transport.equals("tcp")) {
      throw Refusal.invalid(
          "NOT_SUPPORTED",
          "Transport " + Refusal.excerpt(transport) + " is not supported.",
          "Use tcp.");
    }
  }

  private static void checkCount(String word, int count, int max) {
    if (count < 0 || count > max) {
      throw Refusal.invalid(
          "NOT_SUPPORTED",
          "'"
              + word
              + " "
              + count
              + "' is not supported: Mortar has only distribute and replicate volumes.",
          "Leave it out.");
    }
  }
}
