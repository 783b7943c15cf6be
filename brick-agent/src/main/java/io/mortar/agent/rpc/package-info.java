/** The server side of RPC connections. */
@NullMarked
package io.mortar.agent.rpc;

import org.jspecify.annotations.NullMarked;
