package io.mortar.protocol.api;

/**
 * Why a request failed, sent as {@code application/problem+json}. Both texts are one line, safe for
 * a terminal.
 *
 * @param status the HTTP status
 * @param code stable, for programs, such as {@code NO_SUCH_VOLUME}
 * @param detail the cause
 * @param fix what to do about it; empty where {@code detail} says so too
 */
public record Problem(int status, String code, String detail, String fix) {
  public String line() {
    return fix.isEmpty() ? detail : detail + " " + fix;
  }
}
