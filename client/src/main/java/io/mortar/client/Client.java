package io.mortar.client;

import io.mortar.client.internal.Graph;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Reply;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a volume's handles and open files share: the layers, the events and the delegations. */
final class Client implements Layer, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Volume.class);

  final Delegations delegations = new Delegations();
  final Upcalls upcalls = new Upcalls(delegations::receive);
  final Graph graph;
  private volatile boolean shutOff;

  Client(String host, int port, String volume) throws IOException {
    graph = Graph.connect(host, port, volume, upcalls::receive, upcalls::lost);
    delegations.overdue().thenAccept(this::shutOff);
  }

  @Override
  public Reply call(Call call) {
    Reply reply = shutOff ? Reply.error(Errno.EBADFD) : graph.call(call);
    return shutOff && reply.failedWith(Errno.ENOTCONN) ? Reply.error(Errno.EBADFD) : reply;
  }

  @Override
  public void close() {
    delegations.close();
    graph.close();
    upcalls.close();
  }

  private void shutOff(Delegation overdue) {
    shutOff = true;
    LOG.error("Client {} is shut off: the {} was not returned in time", graph.clientId(), overdue);
    Thread.startVirtualThread(graph::abort);
  }
}
