package io.mortar.agent.control;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The kernel's list of mounts. */
record MountTable(List<Mount> mounts) {
  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");
  private static final Mount UNKNOWN = new Mount("N/A", "/", "N/A", "N/A");

  record Mount(String device, String point, String type, String options) {}

  /** Empty where {@code /proc} cannot be read. */
  static MountTable read() {
    try {
      return parse(
          new String(Files.readAllBytes(Path.of("/proc/self/mounts")), StandardCharsets.UTF_8));
    } catch (IOException _) {
      return new MountTable(List.of());
    }
  }

  static MountTable parse(String text) {
    return new MountTable(
        text.lines()
            .map(line -> Stream.of(line.split(" ")).map(MountTable::unescape).toList())
            .filter(fields -> fields.size() >= 4)
            .map(fields -> new Mount(fields.get(0), fields.get(1), fields.get(2), fields.get(3)))
            .toList());
  }

  /** The deepest mount above a real path; of two at one point, the later hides the earlier. */
  Mount holding(String path) {
    return mounts.stream()
        .filter(mount -> mount.point().equals("/") || (path + "/").startsWith(mount.point() + "/"))
        .reduce((best, next) -> next.point().length() >= best.point().length() ? next : best)
        .orElse(UNKNOWN);
  }

  private static String unescape(String field) {
    return ESCAPE
        .matcher(field)
        .replaceAll(
            code ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(code.group(1), 8))));
  }
}
