package io.mortar.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.TooLongFrameException;
import java.util.List;

/** Joins RPC record fragments into records, and refuses an oversized one from its first word. */
public final class RecordDecoder extends ByteToMessageDecoder {
  public static final int RECORD_BYTES_MAX = 16 << 20;

  private static final int FRAGMENTS_MAX = 1024;
  private static final int RESERVED_BYTES_MAX = 2 << 20;

  private boolean broken;

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> records) {
    if (broken) {
      in.skipBytes(in.readableBytes());
      return;
    }
    int fragments = 0;
    long total = 0;
    int at = in.readerIndex();
    boolean last = false;
    while (!last) {
      if (in.writerIndex() - at < Integer.BYTES) {
        return;
      }
      int mark = in.getInt(at);
      last = mark < 0;
      total += mark & Integer.MAX_VALUE;
      if (total > RECORD_BYTES_MAX || ++fragments > FRAGMENTS_MAX) {
        broken = true;
        throw new TooLongFrameException(
            "an RPC record is over "
                + RECORD_BYTES_MAX
                + " bytes or "
                + FRAGMENTS_MAX
                + " fragments");
      }
      at += Integer.BYTES + (mark & Integer.MAX_VALUE);
    }
    if (at > in.writerIndex()) {
      // Room for the rest at once spares copying what has come again and again.
      if (in.refCnt() == 1) {
        in.ensureWritable(Math.min(at - in.writerIndex(), RESERVED_BYTES_MAX), false);
      }
      return;
    }
    if (fragments == 1) {
      records.add(in.skipBytes(Integer.BYTES).readRetainedSlice((int) total));
      return;
    }
    ByteBuf whole = context.alloc().buffer((int) total);
    while (in.readerIndex() < at) {
      whole.writeBytes(in, in.readInt() & Integer.MAX_VALUE);
    }
    records.add(whole);
  }
}
