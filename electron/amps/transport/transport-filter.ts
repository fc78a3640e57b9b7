export type WireDirection = "client-to-server" | "server-to-client";

export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

/** Both ends of a unix socket have its path as their address, and port 0. */
export interface SocketInfo {
  readonly client: Endpoint;
  readonly server: Endpoint;
}

export interface SocketFilter {
  /**
   * Raw bytes, length prefixes included: outgoing before encryption, incoming after decryption.
   * Chunks ignore frame boundaries and are valid only during the call. Changes to them take effect.
   */
  data(direction: WireDirection, bytes: Uint8Array): void;
  /** `direction` starts at the side that closed. */
  close?(direction: WireDirection, error?: string): void;
}

/** Sees all that a client sends and receives. It is asked once for each socket, so again after a reconnect. */
export interface TransportFilter {
  open(socket: SocketInfo): SocketFilter;
}
