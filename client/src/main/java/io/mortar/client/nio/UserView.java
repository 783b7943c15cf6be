package io.mortar.client.nio;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.attribute.UserDefinedFileAttributeView;
import java.util.List;

/** The extended attributes whose names start with {@code user.}, without that start. */
record UserView(PosixView file) implements UserDefinedFileAttributeView {
  private static final String PREFIX = "user.";

  @Override
  public String name() {
    return "user";
  }

  @Override
  public List<String> list() throws IOException {
    return Failures.get(file.path(), volume -> file.handle(volume).listXattrs()).stream()
        .filter(name -> name.startsWith(PREFIX))
        .map(name -> name.substring(PREFIX.length()))
        .toList();
  }

  @Override
  public int size(String name) throws IOException {
    return get(name).length;
  }

  @Override
  public int read(String name, ByteBuffer into) throws IOException {
    byte[] value = get(name);
    if (value.length > into.remaining()) {
      throw new FileSystemException(
          file.path().toString(), null, "The buffer has no room for attribute " + name);
    }
    into.put(value);
    return value.length;
  }

  @Override
  public int write(String name, ByteBuffer from) throws IOException {
    byte[] value = new byte[from.remaining()];
    from.get(from.position(), value);
    Failures.run(file.path(), volume -> file.handle(volume).setXattr(PREFIX + name, value));
    from.position(from.limit());
    return value.length;
  }

  @Override
  public void delete(String name) throws IOException {
    Failures.run(file.path(), volume -> file.handle(volume).removeXattr(PREFIX + name));
  }

  byte[] get(String name) throws IOException {
    return Failures.get(file.path(), volume -> file.handle(volume).getXattr(PREFIX + name));
  }
}
