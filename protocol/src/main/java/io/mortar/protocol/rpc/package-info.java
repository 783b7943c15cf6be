/** ONC-RPC 2 (RFC 5531) over TCP, with GlusterFS's credentials. */
@NullMarked
package io.mortar.protocol.rpc;

import org.jspecify.annotations.NullMarked;
