package io.mortar.agent.move;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** {@link MoveFiles} in the agent's state directory. */
public final class MoveDirectory implements MoveFiles {
  private final Path directory;

  public MoveDirectory(Path directory) throws IOException {
    this.directory = Files.createDirectories(directory);
  }

  @Override
  public void write(String name, Bytes content, boolean durably) throws IOException {
    if (durably) {
      StateFiles.replace(directory.resolve(name), content.array());
    } else {
      Files.write(directory.resolve(name), content.array());
    }
  }

  @Override
  public void delete(String name, boolean durably) throws IOException {
    if (Files.deleteIfExists(directory.resolve(name)) && durably) {
      StateFiles.syncParent(directory.resolve(name));
    }
  }

  @Override
  public void sync() throws IOException {
    try (FileChannel names = FileChannel.open(directory)) {
      names.force(true);
    }
  }

  @Override
  public Optional<Bytes> read(String name) throws IOException {
    try {
      return Optional.of(Bytes.wrap(Files.readAllBytes(directory.resolve(name))));
    } catch (NoSuchFileException _) {
      return Optional.empty();
    }
  }

  @Override
  public List<String> names() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.map(file -> String.valueOf(file.getFileName())).toList();
    }
  }

  @Override
  public String locate(String name) {
    return directory.resolve(name).toString();
  }
}
