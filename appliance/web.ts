import { messageOf } from "../hal/errors.ts";
import type { Log } from "../services/common/log.ts";
import { ANY_HOST } from "../services/engine/link/udp.ts";
import type { Intercom } from "../services/intercom/intercom.ts";
import type { Greeting } from "../services/interfaces/web/answers.ts";
import { type ServerOptions, WebServer } from "../services/interfaces/web/server.ts";
import {
  type Certificate,
  CertificateFile,
  fingerprintOf,
  loadCertificate,
} from "../services/system/storage/certificate.ts";
import type { DataDirectory } from "../services/system/storage/data-directory.ts";
import { CAPTIVE_ADDRESS, HOTSPOT_ADDRESS } from "../services/system/wifi/network.ts";
import type { Settings } from "./settings/schema.ts";

export const HTTP_PORT = 80;
/** From 80 to 443, and from 8080 to 8443. */
const HTTPS_OFFSET = 363;
const MAX_PORT = 65_535;

export interface WebOptions {
  readonly intercom: Intercom;
  readonly log: Log;
  settings(): Settings;
  /** A port has changed. */
  onMove(): void;
}

/** Serves the site over HTTP, and over HTTPS once there is a certificate. */
export class Web {
  /** The ports in use, which differ from the settings where those say 0 or auto. */
  port: number;
  https: Greeting["https"] = null;
  securing = Promise.resolve();
  private readonly plain: WebServer;
  private readonly captive: WebServer;
  private secure: WebServer | null = null;
  private hosts: readonly string[] | null = null;
  /** Null until there is a site to serve. */
  private fetch: ServerOptions["fetch"] | null = null;

  constructor(private readonly options: WebOptions) {
    this.port = options.settings()["web.port"];
    this.plain = this.createServer("web.port", "web", undefined, (host, port) => {
      this.port = port;
      options.log("info", "serving HTTP", { host, port });
    });
    this.captive = this.createServer("the hotspot's page", "hotspot", undefined, () => undefined);
  }

  serve(fetch: ServerOptions["fetch"]): void {
    this.fetch = fetch;
    this.listen();
  }

  /** Speech and plain HTTP do not wait for this, as a Pi takes seconds to make its first certificate. */
  startHttps(data: Pick<DataDirectory, "file">): void {
    const host = `holler-${this.options.intercom.state.id}.local`;
    this.securing = this.secureWith(loadCertificate(data.file("certificate.json", CertificateFile), host));
  }

  async secureWith(loading: Promise<Certificate>): Promise<void> {
    try {
      const certificate = await loading;
      const fingerprint = fingerprintOf(certificate);
      this.secure = this.createServer("web.https_port", "https", certificate, (host, port) => {
        this.https = { port, fingerprint };
        this.options.log("info", "serving HTTPS", { host, port, fingerprint });
      });
      this.listen();
    } catch (error) {
      this.options.intercom.report({ type: "fault", part: "https", fault: `no certificate: ${messageOf(error)}` });
    }
  }

  listen(hosts = this.hosts): void {
    this.hosts = hosts;
    if (!hosts || !this.fetch) return;
    const { "web.port": port, "web.https_port": wanted } = this.options.settings();
    const beside = port === 0 || port + HTTPS_OFFSET > MAX_PORT ? 0 : port + HTTPS_OFFSET;
    this.plain.listenOn(hosts, port);
    this.secure?.listenOn(hosts, wanted === "auto" ? beside : wanted, wanted === "auto");
  }

  /** A phone looks for the set-up page on port 80, wherever the settings put the rest. */
  serveHotspot(open: boolean): void {
    const isServed = this.port === HTTP_PORT && this.hosts?.includes(ANY_HOST);
    this.captive.listenOn(open && !isServed ? [HOTSPOT_ADDRESS, CAPTIVE_ADDRESS] : [], HTTP_PORT);
  }

  stop(): void {
    this.hosts = null;
    this.captive.stop();
    this.plain.stop();
    this.secure?.stop();
  }

  private createServer(
    key: string,
    part: string,
    tls: Certificate | undefined,
    note: ServerOptions["listening"],
  ): WebServer {
    const { intercom, onMove } = this.options;
    const listening = (host: string, port: number): void => {
      note(host, port);
      onMove();
    };
    return new WebServer({
      key,
      tls,
      fetch: async (request, server) => this.fetch?.(request, server),
      listening,
      report: (fault) => intercom.report({ type: "fault", part, fault }),
    });
  }
}
