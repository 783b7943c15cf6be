package io.mortar.agent.simulation;

import io.mortar.protocol.Bytes;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledHeapByteBuf;
import io.netty.channel.AbstractChannel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelMetadata;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelConfig;
import io.netty.channel.EventLoop;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;

/** One end of a TCP connection: what is sent arrives in order, sooner or later, until it ends. */
final class SimChannel extends AbstractChannel {
  private static final ChannelMetadata METADATA = new ChannelMetadata(false);

  /** Also for I/O, where Netty's own allocators would call malloc for each record. */
  private static final ByteBufAllocator HEAP =
      new AbstractByteBufAllocator() {
        @Override
        protected ByteBuf newHeapBuffer(int capacity, int capacityMax) {
          return new UnpooledHeapByteBuf(this, capacity, capacityMax);
        }

        @Override
        protected ByteBuf newDirectBuffer(int capacity, int capacityMax) {
          return newHeapBuffer(capacity, capacityMax);
        }

        @Override
        public boolean isDirectBufferPooled() {
          return false;
        }
      };

  /** Nothing is sent to it: it tells a brick that the cluster token needs no TLS. */
  private static final SocketAddress ADDRESS =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  final SimProcess process;

  private final Scheduler scheduler;
  private final Network network;
  private final ChannelConfig config = new DefaultChannelConfig(this).setAllocator(HEAP);

  /** On its way here. No bytes stand for the end. */
  private final Deque<Bytes> inbound = new ArrayDeque<>();

  private SimChannel other = this;
  private Runnable endArrived = () -> {};
  private long stalledUntil;
  private boolean open = true;

  @SuppressWarnings("NullAway") // It has no parent.
  SimChannel(Scheduler scheduler, Network network, SimProcess process) {
    super(null);
    this.scheduler = scheduler;
    this.network = network;
    this.process = process;
  }

  void connectTo(SimChannel far) {
    other = far;
    far.other = this;
  }

  SimChannel other() {
    return other;
  }

  /** Nothing arrives here for a time, as while lost packets are sent again. */
  void stall(long time) {
    stalledUntil = Math.max(stalledUntil, scheduler.now() + time);
  }

  /** What is on its way here never arrives. */
  void loseInbound() {
    inbound.removeIf(bytes -> !bytes.isEmpty());
  }

  /** Does not run if this side closes first. */
  void whenEndArrives(Runnable action) {
    endArrived = action;
  }

  /** The end arrives here, after what is on its way. */
  void end() {
    expect(Bytes.EMPTY);
  }

  @Override
  public ChannelConfig config() {
    return config;
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public boolean isActive() {
    return open;
  }

  @Override
  public ChannelMetadata metadata() {
    return METADATA;
  }

  @Override
  protected void doWrite(ChannelOutboundBuffer queued) {
    while (queued.current() instanceof ByteBuf buffer) {
      Bytes bytes = Bytes.wrap(ByteBufUtil.getBytes(buffer));
      queued.remove();
      if (process.isAlive() && !bytes.isEmpty()) {
        other.expect(bytes);
        network.sent(this);
      }
    }
  }

  @Override
  protected void doClose() {
    open = false;
    other.end();
  }

  @Override
  protected AbstractUnsafe newUnsafe() {
    return new AbstractUnsafe() {
      @Override
      public void connect(SocketAddress remote, SocketAddress local, ChannelPromise promise) {
        throw new UnsupportedOperationException();
      }
    };
  }

  @Override
  protected boolean isCompatible(EventLoop loop) {
    return loop.equals(process.loop);
  }

  @Override
  protected SocketAddress localAddress0() {
    return ADDRESS;
  }

  @Override
  protected SocketAddress remoteAddress0() {
    return ADDRESS;
  }

  @Override
  protected void doBind(SocketAddress address) {
    throw new UnsupportedOperationException();
  }

  @Override
  protected void doDisconnect() {
    doClose();
  }

  @Override
  protected void doBeginRead() {}

  private void expect(Bytes bytes) {
    inbound.add(bytes);
    process.after(network.latency(), this::receive);
  }

  private void receive() {
    if (!open || inbound.isEmpty()) {
      return;
    }
    long wait =
        Math.max(stalledUntil - scheduler.now(), network.cutLeft(process.name, other.process.name));
    if (wait > 0) {
      process.after(wait + network.latency(), this::receive);
      return;
    }
    Bytes bytes = inbound.remove();
    if (bytes.isEmpty()) {
      scheduler.note(() -> "sees a connection with " + other.process + " end");
      endArrived.run();
      close();
    } else {
      scheduler.trace.mix(bytes.checksum());
      scheduler.note(() -> "gets from " + other.process + ": " + Wire.describe(bytes));
      pipeline().fireChannelRead(Unpooled.wrappedBuffer(bytes.array())).fireChannelReadComplete();
    }
  }
}
