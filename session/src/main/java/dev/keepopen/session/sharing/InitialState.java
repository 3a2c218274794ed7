package dev.keepopen.session.sharing;

import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.image.SystemVariables;

/**
 * What a session is right after its login or a reset. While it is current, another of the same
 * profile can start from it without the engine.
 *
 * @param nodePacketLimit the node's, when this was read
 */
public record InitialState(
    SystemVariables variables,
    String role,
    ServerStatus status,
    long maxAllowedPacket,
    long nodePacketLimit) {

  public boolean isCurrentOn(Node node) {
    return variables.defaults().equals(node.defaults()) && nodePacketLimit == node.packetLimit();
  }
}
