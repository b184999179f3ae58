// Raspberry Pi Imager offers its settings for Wi-Fi, host name and SSH only for an image that a manifest describes.
import { description, version } from "../package.json";

export interface Download {
  readonly url: string;
  readonly size: number;
  readonly sha256: string;
  readonly unpackedSize: number;
  readonly unpackedSha256: string;
}

const DEVICES = [
  ["Raspberry Pi Zero 2 W", "pi3-64bit"],
  ["Raspberry Pi 3", "pi3-64bit"],
  ["Raspberry Pi 4", "pi4-64bit"],
];

export function imagerManifest(download: Download, built: Date): object {
  return {
    imager: {
      devices: DEVICES.map(([name, tag]) => ({
        name,
        description: name,
        icon: "",
        tags: [tag],
        matching_type: "inclusive",
      })),
    },
    os_list: [
      {
        name: `Holler ${version}`,
        description,
        icon: "",
        url: download.url,
        release_date: built.toISOString().slice(0, 10),
        image_download_size: download.size,
        image_download_sha256: download.sha256,
        extract_size: download.unpackedSize,
        extract_sha256: download.unpackedSha256,
        devices: [...new Set(DEVICES.map(([, tag]) => tag))],
        init_format: "cloudinit",
      },
    ],
  };
}
