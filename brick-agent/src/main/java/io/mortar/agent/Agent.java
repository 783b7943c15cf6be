package io.mortar.agent;

import io.mortar.agent.brick.EventLog;
import io.mortar.agent.brick.Site;
import io.mortar.agent.control.Control;
import io.mortar.agent.node.Claims;
import io.mortar.agent.node.Node;
import io.mortar.agent.node.NodeStore;
import io.mortar.agent.rpc.ClientTls;
import io.mortar.agent.rpc.Listener;
import io.mortar.agent.volfile.VolfileHandler;
import io.mortar.agent.volfile.Volfiles;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.agent.AgentEndpoint;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** A running agent. It serves what it last stored, whether or not the daemon is there. */
public final class Agent implements AutoCloseable {
  private final EventLoopGroup controlLoop = Transport.loops("control", 1);
  private final EventLoopGroup brickLoops =
      Transport.loops("brick", Runtime.getRuntime().availableProcessors());
  private final Node node;
  private final Listener listener;
  private final AgentEndpoint endpoint;

  /** With {@code port} 0 it takes the port that it had, or any. */
  public Agent(StateFiles files, String host, int port) throws IOException {
    var store = new NodeStore(files.agentDirectory());
    String token = StateFiles.token(files.clusterToken());
    var volfiles = new Volfiles();
    node =
        new Node(
            store,
            new Site(
                host, token, files.agentDirectory().resolve("bricks"), brickLoops, new EventLog()),
            volfiles);
    var control =
        new Control(node, new Claims(store, host), token, files.root().resolve("statedumps"));
    listener =
        new Listener(
            controlLoop.next(),
            host,
            port != 0 ? port : store.current().port(),
            token,
            new ClientTls(Map.of())::handler,
            channel -> new VolfileHandler(channel, volfiles, control));
    store.update(stored -> stored.withPort(listener.port()));
    node.start();
    endpoint =
        new AgentEndpoint(
            store.current().nodeId(), host, listener.port(), ProcessHandle.current().pid());
  }

  public AgentEndpoint endpoint() {
    return endpoint;
  }

  @Override
  public void close() {
    listener.close();
    node.close();
    controlLoop.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    brickLoops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }
}
