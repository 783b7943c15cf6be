package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.HostNames;
import io.mortar.glusterd.refusal.PlainText;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A brick as an administrator writes it: {@code host:path}. The path is free of needless slashes.
 */
public record BrickAddress(String host, String path) {
  private static final int PATH_BYTES_MAX = 1024;

  public static BrickAddress parse(String text) {
    int colon = text.indexOf(":/");
    String host = text.substring(0, Math.max(colon, 0));
    if (!HostNames.isValid(host) || VolumeRules.VOLFILE_KEYWORDS.contains(host)) {
      throw Refusal.invalid(
          "INVALID_BRICK",
          Refusal.excerpt(text) + " is not a valid brick.",
          "Write it as HOST:/absolute/path.");
    }
    String path = text.substring(colon + 1);
    checkPath(path);
    List<String> names =
        Stream.of(path.split("/", -1))
            .filter(name -> !name.isEmpty() && !name.equals("."))
            .toList();
    if (names.isEmpty() || names.contains("..")) {
      throw Refusal.invalid(
          "INVALID_BRICK",
          "Brick path " + Refusal.excerpt(path) + " is the root directory or has '..' in it.",
          "Name a directory of its own, by its plain path.");
    }
    return new BrickAddress(host, "/" + String.join("/", names));
  }

  /** Stock clients run what stands between backticks in a volfile as a shell command. */
  public static void checkPath(String path) {
    if (!PlainText.isPlain(path)
        || path.contains("`")
        || Bytes.utf8(path).length() > PATH_BYTES_MAX) {
      throw Refusal.invalid(
          "INVALID_BRICK",
          "Brick path "
              + Refusal.excerpt(path)
              + " has a control character or a backtick, or is over "
              + PATH_BYTES_MAX
              + " bytes.",
          "Choose a path that a volfile can carry.");
    }
  }

  /** The bricks of a volume that some texts name: at least one, and each once. */
  public static List<Brick> findAll(Volume volume, @Nullable List<String> texts) {
    if (texts == null || texts.isEmpty()) {
      throw noneGiven();
    }
    List<Brick> bricks = texts.stream().map(text -> find(volume, text)).toList();
    if (Set.copyOf(bricks).size() < bricks.size()) {
      throw Refusal.invalid("DUPLICATE_BRICK", "A brick is named twice.", "Name each once.");
    }
    return bricks;
  }

  public static Brick find(Volume volume, String text) {
    BrickAddress address = parse(text);
    return volume.bricks().stream()
        .filter(
            brick ->
                brick.host().equalsIgnoreCase(address.host)
                    && (brick.path().equals(address.path) || brick.realPath().equals(address.path)))
        .findFirst()
        .orElseThrow(
            () ->
                Refusal.notFound(
                    "NO_SUCH_BRICK",
                    "Incorrect brick " + address + " for volume " + volume.name() + ".",
                    "Name it as 'volume info " + volume.name() + "' does."));
  }

  /** As they are typed in a command. */
  public static String list(List<Brick> bricks) {
    return bricks.stream().map(Brick::name).collect(Collectors.joining(" "));
  }

  static Refusal noneGiven() {
    return Refusal.invalid(
        "INVALID_REQUEST", "No brick was given.", "Name one as HOST:/absolute/path.");
  }

  @Override
  public String toString() {
    return host + ":" + path;
  }
}
