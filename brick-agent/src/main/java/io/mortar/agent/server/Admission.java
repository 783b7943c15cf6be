package io.mortar.agent.server;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.rpc.ClientTls;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.volfile.Translator;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds a brick's clients to its {@link ClientFilter}, when they come and when the rules change.
 */
public final class Admission {
  private static final Logger LOG = LoggerFactory.getLogger(Admission.class);

  private final BrickThreads threads;
  private final Disk disk;
  private final Function<Gfid, Iatt> attributes;
  private ClientFilter rules = ClientFilter.of(Map.of());
  private @Nullable ClientTls tls;
  private volatile long term;

  public Admission(BrickThreads threads, Disk disk, Function<Gfid, Iatt> attributes) {
    this.threads = threads;
    this.disk = disk;
    this.attributes = attributes;
  }

  /** Takes the options of {@code protocol/server}. */
  public void configure(Translator server) {
    rules = ClientFilter.of(server.options());
    tls =
        rules.needsTls() || server.flag("clients-use-ssl", false)
            ? new ClientTls(server.options())
            : null;
  }

  /** Takes the term of the daemon in office; true if that is news. */
  public boolean obey(long newTerm) {
    long old = term;
    term = newTerm;
    return newTerm != old;
  }

  boolean isDeposed(long daemonTerm) {
    return daemonTerm < term;
  }

  /** For a client that starts a TLS handshake. */
  public SslHandler tlsHandler() throws IOException {
    if (tls == null) {
      throw new IOException("the volume has client.ssl and server.ssl off");
    }
    return tls.handler();
  }

  public Optional<String> problem() {
    return tls == null ? Optional.empty() : tls.problem();
  }

  /**
   * Completes on the brick's thread with the directory that is the client's root, or fails with a
   * {@link FopException}.
   */
  CompletableFuture<Gfid> admit(ClientFilter.Applicant client) {
    ClientFilter before = rules;
    return check(client)
        .thenCompose(
            _ ->
                client.directory().equals("/")
                    ? CompletableFuture.completedFuture(Gfid.ROOT)
                    : threads.onDisk(() -> find(client.directory())))
        .thenCompose(
            root -> rules.equals(before) ? CompletableFuture.completedFuture(root) : admit(client));
  }

  /** Completes on the brick's thread, and at once unless a host's name has to be resolved. */
  CompletableFuture<Void> check(ClientFilter.Applicant client) {
    ClientFilter now = rules;
    Supplier<Optional<FopException>> decision = () -> now.refusal(client, Admission::resolve);
    return (now.namesHosts()
            ? CompletableFuture.supplyAsync(decision, Thread::startVirtualThread)
                .thenApplyAsync(refusal -> refusal, threads.loop())
            : CompletableFuture.completedFuture(decision.get()))
        .thenAccept(
            refusal ->
                refusal.ifPresent(
                    reason -> {
                      throw reason;
                    }));
  }

  private Gfid find(String directory) {
    try {
      Gfid found = disk.resolve(Bytes.utf8(directory));
      if (!attributes.apply(found).isDirectory()) {
        throw new FopException(Errno.ENOTDIR);
      }
      return found;
    } catch (FopException e) {
      throw new FopException(
          Errno.ENOENT,
          "cannot mount the subdirectory "
              + Bytes.utf8(directory)
              + ": "
              + Errno.describe(e.errno()));
    }
  }

  private static List<InetAddress> resolve(String host) {
    try {
      return List.of(InetAddress.getAllByName(host));
    } catch (UnknownHostException _) {
      LOG.warn(
          "The host {} in auth.allow or auth.reject has no address, so it matches no client", host);
      return List.of();
    }
  }
}
