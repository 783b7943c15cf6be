package io.mortar.protocol.rpc;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.epoll.EpollTcpInfo;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.AttributeKey;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;

/** Sockets: epoll where its library loads, NIO elsewhere. */
public final class Transport {
  public static final int PORT_MAX = 65_535;

  private static final boolean EPOLL = Epoll.isAvailable();
  private static final int PROBES = 3;

  private static final AttributeKey<Duration> SILENCE_MAX = AttributeKey.valueOf("silenceMax");
  private static final int LOOK_SECONDS = 2;

  private Transport() {}

  /** Event loops on daemon threads. */
  public static EventLoopGroup loops(String name, int threads) {
    return new MultiThreadIoEventLoopGroup(
        threads,
        new DefaultThreadFactory(name, true),
        EPOLL ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
  }

  public static Bootstrap client(EventLoopGroup loops) {
    return new Bootstrap()
        .group(loops)
        .channel(EPOLL ? EpollSocketChannel.class : NioSocketChannel.class)
        .option(ChannelOption.TCP_NODELAY, true);
  }

  public static ServerBootstrap server(EventLoopGroup loops) {
    return new ServerBootstrap()
        .group(loops)
        .channel(EPOLL ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
        .option(ChannelOption.SO_REUSEADDR, true)
        .childOption(ChannelOption.TCP_NODELAY, true);
  }

  /** Closes at once. TLS would go on reading for 3 s while a peer does not take its goodbye. */
  public static void cut(Channel channel) {
    ChannelHandlerContext first = channel.pipeline().firstContext();
    (first == null ? channel : first).close();
  }

  /** Has the kernel end the connection once the peer's host has been silent for about that long. */
  public static void endAfterSilence(Channel channel, Duration silence) {
    if (!channel.isOpen()) {
      return;
    }
    int interval = (int) Math.max(1, silence.toSeconds() / (2 * PROBES));
    int idle = (int) Math.max(1, silence.toSeconds() - (long) PROBES * interval);
    var config = channel.config();
    config.setOption(ChannelOption.SO_KEEPALIVE, true);
    if (EPOLL) {
      config.setOption(EpollChannelOption.TCP_KEEPIDLE, idle);
      config.setOption(EpollChannelOption.TCP_KEEPINTVL, interval);
      config.setOption(EpollChannelOption.TCP_KEEPCNT, PROBES);
      if (channel instanceof EpollSocketChannel socket
          && socket.attr(SILENCE_MAX).getAndSet(silence) == null) {
        watchUnacknowledged(socket);
      }
    } else {
      config.setOption(NioChannelOption.of(jdk.net.ExtendedSocketOptions.TCP_KEEPIDLE), idle);
      config.setOption(
          NioChannelOption.of(jdk.net.ExtendedSocketOptions.TCP_KEEPINTERVAL), interval);
      config.setOption(NioChannelOption.of(jdk.net.ExtendedSocketOptions.TCP_KEEPCOUNT), PROBES);
    }
  }

  /**
   * Keepalive never fires while data waits to go out. TCP_USER_TIMEOUT would, but also on a process
   * that is merely stopped, whose host still answers and which must keep its locks.
   */
  private static void watchUnacknowledged(EpollSocketChannel socket) {
    ScheduledFuture<?> watch =
        socket
            .eventLoop()
            .scheduleWithFixedDelay(
                () -> {
                  EpollTcpInfo tcp = socket.tcpInfo();
                  if ((tcp.retransmits() > 1 || tcp.probes() >= PROBES)
                      && tcp.lastAckRecv() > socket.attr(SILENCE_MAX).get().toMillis()) {
                    socket.config().setSoLinger(0);
                    socket.close();
                  }
                },
                LOOK_SECONDS,
                LOOK_SECONDS,
                TimeUnit.SECONDS);
    socket.closeFuture().addListener(_ -> watch.cancel(false));
  }
}
