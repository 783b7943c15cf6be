package io.mortar.glusterd.namespace;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What a path leads to.
 *
 * @param brick the one with the data; for a directory, the first that has it
 * @param ancestors from the root down
 */
public record Located(Entry entry, Iatt attributes, Brick brick, List<Entry> ancestors) {
  private static final int PATH_BYTES_MAX = 4096;

  /** Asks every brick for every name, so it needs no layout. Follows no symlink. */
  public static Located find(Bricks bricks, String path) {
    List<String> names =
        Stream.of(path.split("/", -1))
            .filter(name -> !name.isEmpty() && !name.equals("."))
            .toList();
    if (names.contains("..")
        || path.indexOf(0) >= 0
        || Bytes.utf8(path).length() > PATH_BYTES_MAX) {
      throw Refusal.invalid(
          "INVALID_PATH",
          Refusal.excerpt(path) + " is not a valid path.",
          "Write it from the volume's root, without '..', in at most "
              + PATH_BYTES_MAX
              + " bytes.");
    }
    var at =
        new Located(
            Entry.ROOT, Iatt.NONE.withMode(Iatt.DIRECTORY), bricks.all().getFirst(), List.of());
    for (String name : names) {
      at =
          at.child(bricks, Bytes.utf8(name))
              .orElseThrow(
                  () ->
                      Refusal.notFound(
                          "NO_SUCH_FILE",
                          "Volume "
                              + bricks.volume().name()
                              + " has no "
                              + Refusal.excerpt(path)
                              + ".",
                          "Write the path from the volume's root."));
    }
    return at;
  }

  private Optional<Located> child(Bricks bricks, Bytes name) {
    List<Entry> above = Stream.concat(ancestors.stream(), Stream.of(entry)).toList();
    Map<Brick, Reply> replies =
        bricks.callEach(
            bricks.all(),
            _ -> new Fop.Lookup(new Name(entry.file(), name), Gfid.NONE),
            Dict.EMPTY.with(Keys.LINK_TO, 0));
    for (Map.Entry<Brick, Reply> reply : replies.entrySet()) {
      if (reply.getValue().body() instanceof Body.Found found
          && !Bricks.isLinkFile(found.file(), reply.getValue().xdata())) {
        return Optional.of(
            new Located(entry.child(name, found.file()), found.file(), reply.getKey(), above));
      }
    }
    return Optional.empty();
  }
}
