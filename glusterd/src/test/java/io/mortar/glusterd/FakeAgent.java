package io.mortar.glusterd;

import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentEndpoint;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.rpc.ClusterTls;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.rpc.RpcRecords;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.xdr.XdrReader;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;

/** An agent on a real socket that keeps no bricks: it records requests and answers as told. */
final class FakeAgent implements AutoCloseable {
  final List<AgentRequest<?>> requests = new CopyOnWriteArrayList<>();

  /** By brick path. */
  final Map<String, String> problems = new ConcurrentHashMap<>();

  /** Where a claimed path really leads. */
  final Map<String, String> symlinks = new ConcurrentHashMap<>();

  final Map<Class<?>, Function<AgentRequest<?>, Object>> answers = new ConcurrentHashMap<>();
  volatile DesiredState state = DesiredState.EMPTY;
  volatile boolean frozen;

  /** The answer to a claim waits for it, while other requests are served. */
  volatile CompletableFuture<?> claimsWaitFor = CompletableFuture.completedFuture(null);

  final int port;
  private final EventLoopGroup loops = Transport.loops("fake-agent", 1);
  private final StateFiles files;
  private final UUID nodeId;
  private final String token;

  FakeAgent(StateFiles files, UUID nodeId) throws IOException {
    this(files, nodeId, "127.0.0.1");
  }

  FakeAgent(StateFiles files, UUID nodeId, String host) throws IOException {
    this.files = files;
    this.nodeId = nodeId;
    token = StateFiles.token(files.clusterToken());
    Channel listener =
        Transport.server(loops)
            .childHandler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    channel
                        .pipeline()
                        .addLast(
                            ClusterTls.offer(
                                token,
                                () -> {
                                  throw new IOException("no other TLS");
                                }),
                            new RecordDecoder(),
                            new Receiver());
                  }
                })
            .bind(host, 0)
            .syncUninterruptibly()
            .channel();
    port = ((InetSocketAddress) listener.localAddress()).getPort();
    StateFiles.replace(
        files.agentEndpoint(),
        Json.write(new AgentEndpoint(nodeId, host, port, ProcessHandle.current().pid())));
    store();
  }

  /** As much of its state as a daemon reads. */
  private void store() {
    try {
      Files.createDirectories(files.agentDirectory());
      Files.write(
          files.agentDirectory().resolve("draft"),
          Json.write(Map.of("nodeId", nodeId, "desired", state)));
      Files.move(
          files.agentDirectory().resolve("draft"),
          files.agentDirectory().resolve("state.json"),
          StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  <Q> List<Q> received(Class<Q> kind) {
    return requests.stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  private Object answer(AgentRequest<?> request) {
    requests.add(request);
    if (answers.containsKey(request.getClass())) {
      return answers.get(request.getClass()).apply(request);
    }
    return switch (request) {
      case AgentRequest.Status _ -> status();
      case AgentRequest.Served _ -> state;
      case AgentRequest.Apply apply -> {
        state = apply.state();
        store();
        yield status();
      }
      case AgentRequest.Claim claim ->
          new AgentRequest.Claimed(
              claim.paths().stream().map(path -> symlinks.getOrDefault(path, path)).toList(),
              // Ports below 1024 that nothing is told to connect to.
              IntStream.range(1, 1024)
                  .filter(port -> !claim.takenPorts().contains(port))
                  .limit(claim.paths().size())
                  .boxed()
                  .toList());
      case AgentRequest.Unclaim unclaim -> new AgentRequest.Count(unclaim.paths().size());
      default -> throw new AgentRefusal("The test did not expect " + request);
    };
  }

  private AgentStatus status() {
    return new AgentStatus(
        nodeId,
        4242,
        state.revision(),
        state.volumes().stream()
            .filter(DesiredState.Volume::started)
            .flatMap(
                volume ->
                    volume.bricks().stream()
                        .map(
                            b ->
                                new AgentStatus.Brick(
                                    volume.name(),
                                    b.subvolume(),
                                    b.path(),
                                    b.port(),
                                    problems.get(b.path()),
                                    List.of())))
            .toList());
  }

  private final class Receiver extends SimpleChannelInboundHandler<ByteBuf> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf record) {
      if (frozen) {
        return;
      }
      var in = new XdrReader(record);
      RpcCall call = RpcCall.read(in);
      int claimsBefore = received(AgentRequest.Claim.class).size();
      var reply =
          RpcRecords.reply(
              context.alloc(),
              call.xid(),
              out -> {
                if (call.program() == Program.DUMP) {
                  return;
                }
                try {
                  ControlWire.writeAnswer(
                      answer(ControlWire.readRequest(in, token).request()), out);
                } catch (AgentRefusal refusal) {
                  ControlWire.writeRefusal(refusal.getMessage(), out);
                }
              });
      if (received(AgentRequest.Claim.class).size() > claimsBefore) {
        claimsWaitFor.thenRun(() -> context.writeAndFlush(reply));
      } else {
        context.writeAndFlush(reply);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }

  @Override
  public void close() {
    loops.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
