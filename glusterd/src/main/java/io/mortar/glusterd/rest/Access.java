package io.mortar.glusterd.rest;

import io.javalin.http.Context;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.api.Routes;
import java.net.InetAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Objects;

/** Who may make which request. */
public record Access(String adminToken, String monitorToken) {
  /** Names the person for the history. Whoever has the admin token is believed. */
  private static final String USER_HEADER = "Mortar-User";

  private static final int USER_CHARS_MAX = 64;
  private static final String SCHEME = "Bearer ";

  void check(Context context) {
    if (!context.req().isSecure() && !isFromThisMachine(context)) {
      throw new Refusal(
          403,
          "TLS_REQUIRED",
          "Requests from other machines must use TLS.",
          "Use https, and trust api.crt from the daemon's state directory.");
    }
    if (context.path().equals(Routes.HEALTH.template()) || shows(context, adminToken)) {
      return;
    }
    if (!shows(context, monitorToken)) {
      context.header("WWW-Authenticate", SCHEME.strip());
      throw new Refusal(
          401,
          "UNAUTHORIZED",
          "The request lacks the API token.",
          "Send the content of api.token, from the daemon's state directory, as a Bearer token.");
    }
    if (!context.req().getMethod().equals("GET")) {
      throw new Refusal(
          403, "READ_ONLY", "The monitoring token allows only reading.", "Use api.token for this.");
    }
  }

  static String user(Context context) {
    String named = Objects.requireNonNullElse(context.header(USER_HEADER), "");
    String user;
    try {
      user = URLDecoder.decode(named, StandardCharsets.UTF_8).strip();
    } catch (IllegalArgumentException _) {
      user = named;
    }
    return user.isEmpty()
        ? "api"
        : Bytes.utf8(user.substring(0, Math.min(user.length(), USER_CHARS_MAX))).toString();
  }

  private static boolean shows(Context context, String token) {
    String shown = Objects.requireNonNullElse(context.header("Authorization"), "");
    return shown.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
        && MessageDigest.isEqual(
            Bytes.utf8(token).array(),
            Bytes.utf8(shown.substring(SCHEME.length()).strip()).array());
  }

  private static boolean isFromThisMachine(Context context) {
    String caller = context.req().getRemoteAddr();
    return caller.equals(context.req().getLocalAddr())
        || InetAddress.ofLiteral(caller).isLoopbackAddress();
  }

  @Override
  public String toString() {
    return "Access";
  }
}
