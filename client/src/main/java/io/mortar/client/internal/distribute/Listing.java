package io.mortar.client.internal.distribute;

import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** One directory as all its copies list it: each name once, and no link files. */
final class Listing {
  private static final int PAGE_BYTES = 128 << 10;
  private static final Set<Bytes> DOTS = Set.of(Bytes.utf8("."), Bytes.utf8(".."));

  record Link(Subvolume child, Bytes name) {}

  private final Map<Bytes, Iatt> files = new TreeMap<>();
  private final List<Link> links = new ArrayList<>();

  /** Fails if a subvolume cannot answer: a listing with names missing would mislead. */
  Listing(Children children, Gfid directory, Credential reader) {
    // No file leaves a copy that is open, so with all open first none can slip between two.
    Map<Subvolume, Reply> opened =
        children.askAll(new Call(reader, new Fop.Opendir(directory), Dict.EMPTY));
    Map<Subvolume, Long> fds = new LinkedHashMap<>();
    opened.forEach(
        (child, reply) -> {
          if (reply.body() instanceof Body.Opened(long fd)) {
            fds.put(child, fd);
          }
        });
    try {
      Children.requireDoneOrAbsent(opened);
      if (fds.isEmpty()) {
        throw new FopException(Errno.ESTALE);
      }
      fds.forEach((child, fd) -> read(child, directory, fd, reader));
    } finally {
      Children.ask(
          fds.keySet(),
          child ->
              Call.housekeeping(new Fop.Release(directory, requireNonNull(fds.get(child)), true)));
    }
  }

  Map<Bytes, Iatt> files() {
    return files;
  }

  List<Link> links() {
    return links;
  }

  private void read(Subvolume child, Gfid directory, long fd, Credential reader) {
    long offset = 0;
    while (true) {
      Reply page =
          child.call(
              new Call(
                  reader, new Fop.Readdir(directory, fd, offset, PAGE_BYTES, true), Copy.WANTED));
      List<DirectoryEntry> entries = page.expect(Body.Listing.class).entries();
      entries.stream()
          .filter(entry -> !DOTS.contains(entry.name()))
          .forEach(entry -> add(child, entry));
      if (page.endsListing()) {
        return;
      }
      offset = entries.getLast().nextOffset();
    }
  }

  private void add(Subvolume child, DirectoryEntry entry) {
    if (new Copy(child, entry.file(), entry.xattrs()).isLink()) {
      links.add(new Link(child, entry.name()));
    } else if (entry.file().type() != 0) {
      files.merge(entry.name(), entry.file(), Survey::merge);
    }
  }
}
