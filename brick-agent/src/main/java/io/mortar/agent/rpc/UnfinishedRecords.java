package io.mortar.agent.rpc;

import io.mortar.protocol.rpc.RecordDecoder;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Bounds the memory that half-received records take across connections. Peers that have never
 * finished one go first, so that a burst of them ends no working client, and then the oldest: a
 * working client finishes a record in moments.
 */
final class UnfinishedRecords {
  /** As little as a socket's own buffers. */
  private static final int UNCOUNTED_BYTES_MAX = 64 << 10;

  private final long bytesMax;
  private final Map<ChannelHandlerContext, Integer> oldestFirst = new LinkedHashMap<>();
  private long bytes;

  UnfinishedRecords(long bytesMax) {
    this.bytesMax = bytesMax;
  }

  /** For the pipeline, right after that decoder. */
  ChannelHandler watch(RecordDecoder decoder) {
    return new Watch(decoder);
  }

  /** Notes how much the connection holds now, and returns the others that must give up for it. */
  private synchronized List<ChannelHandlerContext> hold(
      ChannelHandlerContext connection, int size) {
    bytes += size - Objects.requireNonNullElse(oldestFirst.put(connection, size), 0);
    List<ChannelHandlerContext> stalled = new ArrayList<>();
    for (boolean proven : new boolean[] {false, true}) {
      var holders = oldestFirst.entrySet().iterator();
      while (bytes > bytesMax && holders.hasNext()) {
        var holder = holders.next();
        if (!holder.getKey().equals(connection)
            && ((Watch) holder.getKey().handler()).hasFinishedOne == proven) {
          stalled.add(holder.getKey());
          bytes -= holder.getValue();
          holders.remove();
        }
      }
    }
    return stalled;
  }

  private synchronized void release(ChannelHandlerContext connection) {
    bytes -= Objects.requireNonNullElse(oldestFirst.remove(connection), 0);
  }

  private final class Watch extends ChannelInboundHandlerAdapter {
    private final RecordDecoder decoder;
    private boolean counted;
    private boolean givenUp;
    private volatile boolean hasFinishedOne;

    Watch(RecordDecoder decoder) {
      this.decoder = decoder;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object record) {
      stopCounting(context);
      if (!hasFinishedOne) {
        hasFinishedOne = true;
      }
      if (givenUp) {
        ReferenceCountUtil.release(record);
      } else {
        context.fireChannelRead(record);
      }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
      if (decoder.bytesHeld() > UNCOUNTED_BYTES_MAX) {
        counted = true;
        for (ChannelHandlerContext stalled : hold(context, decoder.bytesHeld())) {
          ((Watch) stalled.handler()).giveUp(stalled);
        }
      }
      context.fireChannelReadComplete();
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
      stopCounting(context);
    }

    private void stopCounting(ChannelHandlerContext context) {
      if (counted) {
        counted = false;
        release(context);
      }
    }

    /** Any thread may call it. A record that has been finished meanwhile is spared. */
    private void giveUp(ChannelHandlerContext context) {
      if (!context.executor().inEventLoop()) {
        context.executor().execute(() -> giveUp(context));
      } else if (counted) {
        stopCounting(context);
        givenUp = true;
        // Frees the buffer now; the close would only after every other connection has been read.
        context.pipeline().remove(decoder);
        context.fireExceptionCaught(
            new TooLongFrameException("its record is unfinished, and others need the memory"));
      }
    }
  }
}
