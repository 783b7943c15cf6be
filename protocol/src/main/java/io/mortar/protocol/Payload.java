package io.mortar.protocol;

import io.netty.buffer.ByteBuf;

/** The data of a read or a write. */
public sealed interface Payload permits Bytes, PooledPayload {
  int length();

  /** The data on the heap, which may take a copy. */
  Bytes toBytes();

  /** Appends the data to a buffer. */
  void writeTo(ByteBuf target);
}
