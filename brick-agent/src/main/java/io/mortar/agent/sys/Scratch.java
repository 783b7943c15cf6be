package io.mortar.agent.sys;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** A thread's native memory for the arguments and results of one system call. */
final class Scratch {
  static final int BUFFER_BYTES = 256 * 1024;
  private static final int STRING_BYTES = 4096;
  private static final int CALL_STATE_BYTES = (int) Linker.Option.captureStateLayout().byteSize();

  // Where the parts lie in the memory. The buffer comes first.
  private static final int FIRST = BUFFER_BYTES;
  private static final int SECOND = FIRST + STRING_BYTES;
  private static final int CALL_STATE = SECOND + STRING_BYTES;

  private static final ThreadLocal<Scratch> OF_THREAD = ThreadLocal.withInitial(Scratch::new);

  /** Not a segment, whose accessors are slow until the optimizing compiler has been at them. */
  private final ByteBuffer memory =
      ByteBuffer.allocateDirect(CALL_STATE + CALL_STATE_BYTES).order(ByteOrder.nativeOrder());

  private final LongBuffer asWords = memory.asLongBuffer();
  private final long address = addressOf(memory);
  private final MemorySegment callState =
      MemorySegment.ofAddress(address + CALL_STATE).reinterpret(CALL_STATE_BYTES);

  /** Set during a {@link NoWait#attempt}. */
  @Nullable Executor closer;

  private Scratch() {}

  static Scratch get() {
    return OF_THREAD.get();
  }

  /** Of a direct buffer's position. */
  static long addressOf(ByteBuffer direct) {
    if (!direct.isDirect()) {
      throw new IllegalArgumentException("the kernel cannot use a buffer on the heap");
    }
    return MemorySegment.ofBuffer(direct).address();
  }

  boolean mayWait() {
    return closer == null;
  }

  MemorySegment callState() {
    return callState;
  }

  int errno() {
    return memory.getInt(CALL_STATE);
  }

  /** The address of a C string. */
  long first(Bytes text) {
    return terminated(text, FIRST);
  }

  /** The address of another C string. */
  long second(Bytes text) {
    return terminated(text, SECOND);
  }

  long buffer() {
    return address;
  }

  /** Fills the buffer, and returns its address. */
  long buffer(byte[] source, int from, int length) {
    memory.put(0, source, from, length);
    return address;
  }

  /** Fills the buffer, and returns its address. */
  long buffer(long... words) {
    asWords.put(0, words);
    return address;
  }

  void copyTo(byte[] target, int at, int length) {
    memory.get(0, target, at, length);
  }

  ByteBuffer view(int length) {
    return memory.slice(0, length);
  }

  Bytes bytes(long length) {
    return bytesAt(0, (int) length);
  }

  Bytes stringAt(int offset) {
    int length = 0;
    while (int8(offset + length) != 0) {
      length++;
    }
    return bytesAt(offset, length);
  }

  int int8(int offset) {
    return Byte.toUnsignedInt(memory.get(offset));
  }

  int int16(int offset) {
    return Short.toUnsignedInt(memory.getShort(offset));
  }

  long[] words(int count) {
    long[] words = new long[count];
    asWords.get(0, words);
    return words;
  }

  long int64(int offset) {
    return memory.getLong(offset);
  }

  private Bytes bytesAt(int offset, int length) {
    byte[] bytes = new byte[length];
    memory.get(offset, bytes);
    return Bytes.wrap(bytes);
  }

  private long terminated(Bytes text, int offset) {
    if (text.length() >= STRING_BYTES) {
      throw new FopException(Errno.ENAMETOOLONG);
    }
    for (byte b : text.array()) {
      if (b == 0) {
        throw new FopException(Errno.EINVAL);
      }
    }
    memory.put(offset, text.array()).put(offset + text.length(), (byte) 0);
    return address + offset;
  }
}
