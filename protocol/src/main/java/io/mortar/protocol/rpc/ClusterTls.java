package io.mortar.protocol.rpc;

import io.mortar.protocol.Bytes;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.ssl.AbstractSniHandler;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.security.PublicKey;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/**
 * Mutual TLS 1.3 between the processes that share a cluster token, with no certificates to manage.
 * Each process makes a key of its own, and names its certificate with the HMAC of that key under
 * the token. So both ends prove that they have the token before either sends it.
 */
public final class ClusterTls {
  /** Sets these connections apart from any other use of TLS on the same ports. */
  private static final String SERVER_NAME = "cluster.mortar.invalid";

  /** A TLS handshake starts so; an RPC record that did would be oversized. */
  private static final int HANDSHAKE_BYTE = 0x16;

  private static final String HANDLER_NAME = "cluster-tls";
  private static final int HELLO_BYTES_MAX = 64 << 10;
  private static final int HELLO_MILLIS_MAX = 10_000;

  private static final Map<String, SSLContext> CONTEXTS = new ConcurrentHashMap<>();

  private ClusterTls() {}

  /**
   * Whether the token may travel on the connection: it is encrypted, or never leaves the machine.
   */
  public static boolean isPrivate(Channel channel) {
    return channel.pipeline().get(HANDLER_NAME) != null || isLocal(channel);
  }

  /** Answers the handshakes that are not the cluster's. */
  @FunctionalInterface
  public interface OtherTls {
    SslHandler handler() throws IOException;
  }

  /** For a server's pipeline, first: it turns into TLS if the peer starts with a handshake. */
  public static ChannelHandler offer(String token, OtherTls others) {
    return new ByteToMessageDecoder() {
      @Override
      protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        if (in.getUnsignedByte(in.readerIndex()) == HANDSHAKE_BYTE) {
          context.pipeline().replace(this, "hello", byServerName(token, others));
        } else if (in.getUnsignedByte(in.readerIndex()) == LocalProof.CHALLENGE_BYTE
            && isLocal(context.channel())) {
          context.pipeline().replace(this, "proof", LocalProof.prover(token));
        } else {
          context.pipeline().remove(this);
        }
      }
    };
  }

  private static ChannelHandler byServerName(String token, OtherTls others) {
    return new AbstractSniHandler<Boolean>(HELLO_BYTES_MAX, HELLO_MILLIS_MAX) {
      @Override
      protected io.netty.util.concurrent.Future<Boolean> lookup(
          ChannelHandlerContext context, @Nullable String name) {
        return context.executor().newSucceededFuture(SERVER_NAME.equals(name));
      }

      @Override
      protected void onLookupComplete(
          ChannelHandlerContext context,
          @Nullable String name,
          io.netty.util.concurrent.Future<Boolean> ours)
          throws IOException {
        if (ours.getNow()) {
          context.pipeline().replace(this, HANDLER_NAME, handler(token, false));
        } else {
          try {
            context.pipeline().replace(this, "tls", others.handler());
          } catch (IOException e) {
            throw new SSLException(e.getMessage(), e);
          }
        }
      }
    };
  }

  /** Completes once the server has proved that it has the token, and nobody else can listen in. */
  static io.netty.util.concurrent.Future<?> secure(Channel channel, String token) {
    if (isLocal(channel)) {
      return LocalProof.demand(channel, token);
    }
    SslHandler tls = handler(token, true);
    channel.pipeline().addFirst(HANDLER_NAME, tls);
    return tls.handshakeFuture();
  }

  static SslHandler handler(String token, boolean client) {
    SSLEngine engine = CONTEXTS.computeIfAbsent(token, ClusterTls::context).createSSLEngine();
    engine.setUseClientMode(client);
    var parameters =
        new SSLParameters(new String[] {"TLS_AES_128_GCM_SHA256"}, new String[] {"TLSv1.3"});
    parameters.setNeedClientAuth(true);
    parameters.setServerNames(List.of(new SNIHostName(SERVER_NAME)));
    engine.setSSLParameters(parameters);
    return new SslHandler(engine);
  }

  private static boolean isLocal(Channel channel) {
    return channel.remoteAddress() instanceof InetSocketAddress remote
        && channel.localAddress() instanceof InetSocketAddress local
        && (remote.getAddress().isLoopbackAddress()
            || remote.getAddress().equals(local.getAddress()));
  }

  private static SSLContext context(String token) {
    try {
      KeyPair keys = KeyPairGenerator.getInstance(SelfSigned.ALGORITHM).generateKeyPair();
      SSLContext context = SSLContext.getInstance("TLSv1.3");
      context.init(
          OwnCertificate.managers(
              keys.getPrivate(),
              SelfSigned.certificate(keys, proof(token, keys.getPublic()), List.of(), List.of())),
          new TrustManager[] {new TokenTrust(token)},
          null);
      return context;
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("this JDK lacks TLS 1.3 with Ed25519", e);
    }
  }

  /** The purpose keeps a proof of one kind from serving as another. */
  static Bytes sign(String token, String purpose, Bytes subject) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(Bytes.utf8(token).array(), mac.getAlgorithm()));
      mac.update(Bytes.utf8(purpose).withNul().array());
      return Bytes.wrap(mac.doFinal(subject.array()));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JDK lacks HMAC-SHA256", e);
    }
  }

  private static String proof(String token, PublicKey key) {
    return sign(token, "key", Bytes.wrap(key.getEncoded())).hex();
  }

  private record TokenTrust(String token) implements X509TrustManager {
    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      checkServerTrusted(chain, authType);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      Bytes expected = Bytes.utf8("CN=" + proof(token, chain[0].getPublicKey()));
      if (!MessageDigest.isEqual(
          expected.array(), Bytes.utf8(chain[0].getSubjectX500Principal().getName()).array())) {
        throw new CertificateException("it has another cluster token");
      }
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
