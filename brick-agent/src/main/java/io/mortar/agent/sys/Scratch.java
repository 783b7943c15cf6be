package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.lang.foreign.Arena;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;

/** A thread's native memory for the arguments and results of one system call. */
final class Scratch {
  static final int BUFFER_BYTES = 256 * 1024;

  private static final int STRING_BYTES = 4096;
  private static final ThreadLocal<Scratch> OF_THREAD = ThreadLocal.withInitial(Scratch::new);

  private final Arena arena = Arena.ofAuto();
  private final MemorySegment callState = arena.allocate(Linker.Option.captureStateLayout());
  private final MemorySegment first = arena.allocate(STRING_BYTES);
  private final MemorySegment second = arena.allocate(STRING_BYTES);
  private final MemorySegment buffer = arena.allocate(BUFFER_BYTES, Long.BYTES);

  private Scratch() {}

  static Scratch get() {
    return OF_THREAD.get();
  }

  MemorySegment callState() {
    return callState;
  }

  int errno() {
    return callState.get(ValueLayout.JAVA_INT, 0);
  }

  /** The address of a C string. */
  long first(Bytes text) {
    return terminated(text, first);
  }

  /** The address of another C string. */
  long second(Bytes text) {
    return terminated(text, second);
  }

  long buffer() {
    return buffer.address();
  }

  /** Fills the buffer, and returns its address. */
  long buffer(byte[] source, int from, int length) {
    MemorySegment.copy(source, from, buffer, ValueLayout.JAVA_BYTE, 0, length);
    return buffer();
  }

  /** Fills the buffer, and returns its address. */
  long buffer(long... words) {
    MemorySegment.copy(words, 0, buffer, ValueLayout.JAVA_LONG, 0, words.length);
    return buffer();
  }

  void copyTo(byte[] target, int at, int length) {
    MemorySegment.copy(buffer, ValueLayout.JAVA_BYTE, 0, target, at, length);
  }

  ByteBuffer view(int length) {
    return buffer.asSlice(0, length).asByteBuffer();
  }

  Bytes bytes(long length) {
    byte[] bytes = new byte[(int) length];
    copyTo(bytes, 0, bytes.length);
    return Bytes.wrap(bytes);
  }

  Bytes stringAt(long offset) {
    int length = 0;
    while (int8(offset + length) != 0) {
      length++;
    }
    return Bytes.wrap(buffer.asSlice(offset, length).toArray(ValueLayout.JAVA_BYTE));
  }

  int int8(long offset) {
    return Byte.toUnsignedInt(buffer.get(ValueLayout.JAVA_BYTE, offset));
  }

  int int16(long offset) {
    return Short.toUnsignedInt(buffer.get(ValueLayout.JAVA_SHORT, offset));
  }

  int int32(long offset) {
    return buffer.get(ValueLayout.JAVA_INT, offset);
  }

  long int64(long offset) {
    return buffer.get(ValueLayout.JAVA_LONG, offset);
  }

  private static long terminated(Bytes text, MemorySegment target) {
    if (text.length() >= STRING_BYTES) {
      throw new FopException(Errno.ENAMETOOLONG);
    }
    for (byte b : text.array()) {
      if (b == 0) {
        throw new FopException(Errno.EINVAL);
      }
    }
    MemorySegment.copy(text.array(), 0, target, ValueLayout.JAVA_BYTE, 0, text.length());
    target.set(ValueLayout.JAVA_BYTE, text.length(), (byte) 0);
    return target.address();
  }
}
