package io.mortar.glusterd.rest;

import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Files;
import javax.net.ssl.SSLContext;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.DetectorConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;

/**
 * Where the API listens. Off loopback, or given a certificate, the one port takes TLS as well as
 * plain HTTP.
 */
public record Connectors(String host, int port, @Nullable SSLContext tls) {
  public static Connectors of(StateFiles files, String host, int port) throws IOException {
    boolean loopback;
    try {
      loopback = InetAddress.getByName(host).isLoopbackAddress();
    } catch (UnknownHostException e) {
      throw new IOException("Cannot listen on " + host + ": unknown address. Choose another.", e);
    }
    return new Connectors(
        host,
        port,
        loopback && !Files.exists(files.apiCertificate())
            ? null
            : ApiCertificate.load(files, host));
  }

  Connector open(Server server, HttpConfiguration settings) {
    var http = new HttpConnectionFactory(settings);
    ServerConnector connector;
    if (tls == null) {
      connector = new ServerConnector(server, http);
    } else {
      var secure = new SslContextFactory.Server();
      secure.setSslContext(tls);
      settings.addCustomizer(new SecureRequestCustomizer(false));
      connector =
          new ServerConnector(
              server,
              new DetectorConnectionFactory(new SslConnectionFactory(secure, http.getProtocol())),
              http);
    }
    connector.setHost(host);
    connector.setPort(port);
    return connector;
  }
}
