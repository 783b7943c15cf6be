package io.mortar.client.nio;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** The names that a directory had when the stream was opened. */
final class Entries implements DirectoryStream<Path> {
  private final List<Path> paths;
  private final Filter<? super Path> filter;
  private final AtomicBoolean used = new AtomicBoolean();
  private volatile boolean closed;

  Entries(VolumePath directory, Filter<? super Path> filter) throws IOException {
    this.filter = requireNonNull(filter);
    paths =
        Failures.get(directory, volume -> volume.list(directory.text())).keySet().stream()
            .map(directory::resolve)
            .toList();
  }

  @Override
  public Iterator<Path> iterator() {
    if (closed || used.getAndSet(true)) {
      throw new IllegalStateException("the directory stream is closed, or has been iterated");
    }
    return paths.stream().takeWhile(_ -> !closed).filter(this::accepts).iterator();
  }

  @Override
  public void close() {
    closed = true;
  }

  private boolean accepts(Path path) {
    try {
      return filter.accept(path);
    } catch (IOException e) {
      throw new DirectoryIteratorException(e);
    }
  }
}
