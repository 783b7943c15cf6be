package io.mortar.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.client.OpenFile;
import io.mortar.client.Volume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.handshake.BrickConnection;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** A real agent with 96 MB gets hostile lengths, and goes on serving a client that holds a lock. */
@ExtendWith(SharedCluster.class)
class SmallHeapTest {
  private static final String HOST = "127.0.0.9";
  private static final int LAST_FRAGMENT = Integer.MIN_VALUE;
  private static final EventLoopGroup LOOPS = Transport.loops("hostile", 1);

  private static DebuggedAgent agent;
  private static TestVolume volume;
  private static Translator brick;
  private static Volume client;
  private static OpenFile locked;

  private final List<Socket> sockets = new ArrayList<>();

  @BeforeAll
  static void start(Cluster cluster) throws IOException {
    agent = new DebuggedAgent(cluster, HOST, "-Xmx96m");
    String name = cluster.newName("volume");
    String path = agent.brickAt(Cluster.directoryOf(cluster.newBrick()));
    cluster.script("volume create " + name + " '" + path + "'\nvolume start " + name);
    volume = new TestVolume(cluster, name, List.of(path));
    brick = Volfile.parse(volume.run("volfile")).ofType("protocol/client").getFirst();
    client = volume.connect();
    locked = Clients.lock(client, "/file");
  }

  @AfterEach
  void stillServes() throws IOException {
    try {
      locked.write(0, new byte[20 << 20]);
      assertThat(agent.log()).doesNotContain("OutOfMemory", "ERROR");
    } finally {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }

  @AfterAll
  static void stop() throws IOException {
    try (DebuggedAgent _ = agent) {
      assertThat(volume.locks()).hasSize(1);
      client.close();
      LOOPS.shutdownGracefully(0, 1, TimeUnit.SECONDS);
      volume
          .cluster()
          .script(
              "volume stop %1$s --mode=script\nvolume delete %1$s --mode=script\npeer detach %2$s --mode=script"
                  .formatted(volume.name(), HOST));
    }
  }

  @Test
  void manyConnectionsAnnounceAHugeRecord() throws IOException {
    for (int i = 0; i < 200; i++) {
      announce(agent.port(), 1);
      announce(brickPort(), 1);
    }
  }

  @Test
  void manyConnectionsStallInsideAHugeRecord() throws IOException {
    for (int i = 0; i < 40; i++) {
      announce(agent.port(), 3 << 20);
      announce(brickPort(), 3 << 20);
    }

    assertThat(agent.log()).contains("its record is unfinished, and others need the memory");
  }

  @Test
  void hugeHandshakeEndsItsConnection() throws IOException {
    for (int port : List.of(agent.port(), brickPort())) {
      try (RpcClient rpc = RpcClient.connect(LOOPS, HOST, port, _ -> {}).join()) {
        assertThat(Handshake.fetchVolfile(rpc, "\0".repeat(15 << 20)))
            .failsWithin(Clients.PATIENCE);
        assertThat(rpc.whenClosed()).succeedsWithin(Clients.PATIENCE);
      }
    }
  }

  @Test
  void hugeDictsGetAnErrno() {
    Map<String, Value> many = new HashMap<>();
    for (int i = 0; i < 700_000; i++) {
      many.put(Integer.toString(i), new Value.Raw(Bytes.EMPTY));
    }
    var stat = new Fop.Stat(Gfid.ROOT, Fop.NO_FD);
    try (BrickConnection connection = attach()) {
      assertThat(send(connection, stat, Dict.wrap(many)).errno()).isEqualTo(Errno.E2BIG);
      assertThat(send(connection, stat, Dict.EMPTY.with("k".repeat(15 << 20), 1)).errno())
          .isEqualTo(Errno.ERANGE);
      assertThat(send(connection, stat, Dict.EMPTY.with("k", "€".repeat(5 << 20))).ok()).isTrue();
    }
  }

  @Test
  void hugeSizesAreAnsweredWithoutBeingAllocated() throws IOException {
    locked.write(1L << 32, new byte[1]);
    try (BrickConnection connection = attach()) {
      var lookup = new Fop.Lookup(new Name(Gfid.ROOT, Bytes.utf8("file")), Gfid.NONE);
      Gfid file = send(connection, lookup, Dict.EMPTY).expect(Body.Found.class).file().gfid();
      for (int size : new int[] {Integer.MAX_VALUE, -1}) {
        for (Fop fop :
            List.of(
                new Fop.Read(file, Fop.ANONYMOUS_FD, 0, size, 0),
                new Fop.Rchecksum(file, Fop.ANONYMOUS_FD, 0, size),
                new Fop.Readlink(file, size),
                new Fop.Readdir(Gfid.ROOT, Fop.ANONYMOUS_FD, 0, size, true),
                new Fop.Discover(file))) {
          Reply reply = send(connection, fop, Dict.EMPTY.with("glusterfs.content", Long.MAX_VALUE));

          assertThat(reply.errno()).as("%s", fop).isNotEqualTo(Errno.ENOTCONN);
        }
      }
    }
  }

  private void announce(int port, int sentBytes) throws IOException {
    var socket = new Socket(HOST, port);
    sockets.add(socket);
    try {
      socket
          .getOutputStream()
          .write(
              ByteBuffer.allocate(Integer.BYTES + sentBytes)
                  .putInt(LAST_FRAGMENT | RecordDecoder.RECORD_BYTES_MAX)
                  .array());
    } catch (SocketException _) {
      // The agent has ended it already.
    }
  }

  private static int brickPort() {
    return (int) brick.number("remote-port", 0);
  }

  private static BrickConnection attach() {
    var uid = new ClientUid(UUID.randomUUID().toString(), 0, 1, "hostile", brick.name(), 0);
    return BrickConnection.open(
            LOOPS, HOST, brickPort(), brick.text("remote-subvolume"), uid, Dict.EMPTY, _ -> {})
        .join();
  }

  private static Reply send(BrickConnection connection, Fop fop, Dict xdata) {
    return connection.send(Credential.ROOT, fop, xdata).join();
  }
}
