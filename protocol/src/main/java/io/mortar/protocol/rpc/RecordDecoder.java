package io.mortar.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.TooLongFrameException;
import org.jspecify.annotations.Nullable;

/**
 * Joins RPC record fragments into records, and refuses an oversized one from its first word. A
 * record that came in one piece is passed on without a copy, and any other is copied into place,
 * unless {@link InPlaceReads} feeds it.
 */
public final class RecordDecoder extends ChannelInboundHandlerAdapter {
  public static final int RECORD_BYTES_MAX = 16 << 20;

  /** The most data in one read or write. libgfapi splits neither; this is NFS-Ganesha's limit. */
  public static final int DATA_BYTES_MAX = 64 << 20;

  private static final int KEPT_BYTES_MAX = DATA_BYTES_MAX + (1 << 20);
  private static final int LARGE_RECORD_BYTES_MAX = 1 << 30;
  private static final int FRAGMENTS_MAX = 1024;

  /** How far a fragment's first word is believed before its bytes have come. */
  private static final int RESERVED_BYTES_MAX = 2 << 20;

  /** The word before a fragment: whether it is the record's last, and its length. */
  private int mark;

  private int markBytes;
  private int fragments;
  private int missingBytes;
  private @Nullable ByteBuf partial;
  private @Nullable ByteBuf lent;
  private boolean stopped;
  private int recordBytes;
  private volatile int recordBytesMax = RECORD_BYTES_MAX;

  /**
   * For a connection to a known peer that carries file data. A record of up to GlusterFS's 1 GiB no
   * longer ends it, but is cut short well past {@link #DATA_BYTES_MAX}, so that it can be refused.
   */
  public static void takeLargeRecords(Channel channel) {
    RecordDecoder decoder = channel.pipeline().get(RecordDecoder.class);
    if (decoder != null) {
      decoder.recordBytesMax = LARGE_RECORD_BYTES_MAX;
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    var in = (ByteBuf) message;
    try {
      while (!stopped && readMark(in)) {
        ByteBuf record = readFragment(context, in);
        if (record != null) {
          context.fireChannelRead(record);
        }
      }
    } finally {
      in.release();
    }
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    stopped = true;
    if (partial != null) {
      partial.release();
      partial = null;
    }
  }

  /** The memory that an unfinished record takes. */
  public int bytesHeld() {
    return partial == null ? 0 : partial.capacity();
  }

  /**
   * The part of the unfinished record where the next bytes belong, to be filled and given to {@link
   * #channelRead}, or released. Null if so little is missing that one read can bring more.
   */
  @Nullable ByteBuf lendRoom() {
    ByteBuf record = partial;
    lent = null;
    if (record != null && !stopped) {
      int at = record.writerIndex();
      int room = Math.min(missingBytes, Math.min(record.capacity(), KEPT_BYTES_MAX) - at);
      if (room >= InPlaceReads.BYTES_MIN) {
        lent = record.slice(at, room).retain().clear();
      }
    }
    return lent;
  }

  /** It doubles, since Netty's steps of 4 MiB would copy a large record many times over. */
  private void makeRoom(ByteBuf record, int bytes) {
    if (record.writableBytes() < bytes) {
      int announced = Math.min(missingBytes, KEPT_BYTES_MAX - record.readableBytes());
      record.ensureWritable(Math.clamp(record.capacity(), bytes, announced));
    }
  }

  /** False if more input is needed first. */
  private boolean readMark(ByteBuf in) {
    if (markBytes == Integer.BYTES) {
      return in.isReadable();
    }
    for (; markBytes < Integer.BYTES; markBytes++) {
      if (!in.isReadable()) {
        return false;
      }
      mark = (mark << Byte.SIZE) | in.readUnsignedByte();
    }
    missingBytes = mark & Integer.MAX_VALUE;
    if (missingBytes > recordBytesMax - recordBytes || ++fragments > FRAGMENTS_MAX) {
      stopped = true;
      throw new TooLongFrameException(
          "an RPC record is over " + recordBytesMax + " bytes or " + FRAGMENTS_MAX + " fragments");
    }
    recordBytes += missingBytes;
    return missingBytes == 0 || in.isReadable();
  }

  /** The record, if this completes it. */
  @SuppressWarnings("ReferenceEquality")
  private @Nullable ByteBuf readFragment(ChannelHandlerContext context, ByteBuf in) {
    boolean last = mark < 0;
    int count = Math.min(missingBytes, in.readableBytes());
    ByteBuf record = partial;
    if (record == null && last && count == missingBytes) {
      record = in.readRetainedSlice(count);
    } else if (record != null && in == lent) {
      record.writerIndex(record.writerIndex() + count);
      in.skipBytes(count);
      lent = null;
    } else {
      if (record == null) {
        record = context.alloc().ioBuffer(Math.min(missingBytes, RESERVED_BYTES_MAX));
        partial = record;
      }
      int kept = Math.min(count, KEPT_BYTES_MAX - record.readableBytes());
      makeRoom(record, kept);
      record.writeBytes(in, kept);
      in.skipBytes(count - kept);
    }
    missingBytes -= count;
    if (missingBytes > 0) {
      return null;
    }
    markBytes = 0;
    if (!last) {
      return null;
    }
    partial = null;
    fragments = 0;
    recordBytes = 0;
    return record;
  }
}
