package io.mortar.client;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The user whose permissions apply.
 *
 * @param groups supplementary groups, at most {@value #GROUPS_MAX}
 */
public record Identity(int uid, int gid, List<Integer> groups) {
  /** As many groups as a call has room for. */
  public static final int GROUPS_MAX = 88;

  /** Refuses too many groups. */
  public Identity {
    groups = List.copyOf(groups);
    if (groups.size() > GROUPS_MAX) {
      throw new IllegalArgumentException("an identity has at most " + GROUPS_MAX + " groups");
    }
  }

  /** The effective user and groups of this process, as Linux reports them. */
  public static Identity ofProcess() throws IOException {
    List<String> status =
        Files.readAllLines(Path.of("/proc/self/status"), StandardCharsets.ISO_8859_1);
    return new Identity(
        ids(status, "Uid:").get(1), ids(status, "Gid:").get(1), ids(status, "Groups:"));
  }

  private static List<Integer> ids(List<String> status, String label) {
    return status.stream()
        .filter(line -> line.startsWith(label))
        .flatMap(line -> Pattern.compile("\\d+").matcher(line).results())
        .map(number -> Integer.parseUnsignedInt(number.group()))
        .limit(GROUPS_MAX)
        .toList();
  }
}
