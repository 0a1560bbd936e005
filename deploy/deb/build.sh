#!/bin/bash
# Builds the Debian package and prints its path.
set -euo pipefail
umask 022

usage() {
  cat <<'END'
Usage: deploy/deb/build.sh [--pure-go] [--version VERSION] [--out DIR]

  --pure-go   Leave out the drivers: it then needs no C library, and only simulates.
              GOARCH may name another architecture.
  --version   The default is the commit's tag, or else is made from its date and hash.
  --out       The default is dist/ in the checkout.

DEBFULLNAME and DEBEMAIL name the package's maintainer.
END
}

fail() {
  echo "build.sh: $1" >&2
  exit "${2:-1}"
}

root=$(cd "$(dirname "$0")/../.." && pwd)
out=$root/dist version='' hardware=true
while (($#)); do
  case $1 in
    --pure-go) hardware=false ;;
    --version | --out)
      [[ -n ${2:-} ]] || fail "$1 needs a value" 2
      if [[ $1 == --out ]]; then out=$(realpath -m -- "$2"); else version=${2#v}; fi
      shift
      ;;
    -h | --help) usage && exit ;;
    *) usage >&2 && fail "unknown argument $1" 2 ;;
  esac
  shift
done
cd "$root"

need() { command -v "$1" >/dev/null || fail "$1 is missing: install $2"; }

check_tools() {
  need go Go
  need dpkg-deb dpkg
  $hardware || return 0
  need dpkg-shlibdeps dpkg-dev
  need pkg-config pkg-config
  pkg-config --exists uhd libusb-1.0 || fail "the drivers need libuhd-dev and libusb-1.0-0-dev: install them, or give --pure-go"
  [[ $(go env GOARCH) == "$(go env GOHOSTARCH)" ]] || fail "only --pure-go builds for another architecture"
}

# Between releases the version holds the commit's date, so that dpkg sees a later commit as an upgrade.
default_version() {
  local base tag
  base=$(sed -n 's/^const base = "\(.*\)"$/\1/p' internal/common/version/version.go)
  if [[ ! -e .git ]]; then
    echo "$base"
  elif tag=$(git describe --tags --exact-match --match 'v[0-9]*' 2>/dev/null); then
    tag=${tag#v}
    echo "${tag//-/\~}" # 1.0.0~rc1 sorts before 1.0.0
  else
    echo "$base+git$(TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=%cd.%h)"
  fi
}

debian_architecture() {
  case $1 in
    386) echo i386 ;;
    arm) echo armhf ;;
    ppc64le) echo ppc64el ;;
    *) echo "$1" ;;
  esac
}

# compile DIR
compile() {
  local cgo=0 tags=''
  if $hardware; then cgo=1 tags=hardware; fi
  GOOS=linux CGO_ENABLED=$cgo go build -trimpath -tags "$tags" -o "$1/" \
    -ldflags "-s -w -X $(go list -m)/internal/common/version.override=$version" ./cmd/fded ./cmd/fdecli
}

# put DIR FILE... copies files into a folder of the package.
put() { install -D -m 644 -t "$stage/$1" "${@:2}"; }

add_completions() {
  local programs=$stage/usr/bin share=$stage/usr/share program
  if [[ $(go env GOARCH) != "$(go env GOHOSTARCH)" ]]; then
    programs=$work/host
    GOARCH=$(go env GOHOSTARCH) compile "$programs"
  fi
  mkdir -p "$share"/{bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
  for program in fded fdecli; do
    "$programs/$program" completion bash >"$share/bash-completion/completions/$program"
    "$programs/$program" completion zsh >"$share/zsh/vendor-completions/_$program"
    "$programs/$program" completion fish >"$share/fish/vendor_completions.d/$program.fish"
  done
}

add_service() {
  put etc/fded deploy/systemd/fded.toml
  put usr/lib/systemd/system deploy/systemd/*.service
  put usr/lib/udev/rules.d deploy/systemd/60-fded.rules
  put usr/lib/sysctl.d deploy/systemd/60-fded.conf
  install -D -m 644 deploy/systemd/fded.sysusers "$stage/usr/lib/sysusers.d/fded.conf"
}

add_docs() {
  local doc=usr/share/doc/fded file
  while IFS= read -r -d '' file; do
    put "$doc/$(dirname "$file")" "$file"
  done < <(find docs -type f -print0)
  if [[ -e README.md ]]; then put $doc README.md; fi
  if [[ -e LICENSE ]]; then install -m 644 LICENSE "$stage/$doc/copyright"; fi
  put $doc/examples deploy/systemd/fded.toml
  put $doc/examples/prometheus deploy/prometheus/{alerts,prometheus}.yml
  put $doc/examples examples/*.{py,s2p}
  put usr/lib/python3/dist-packages/fde python/fde/{*.py,py.typed}
  put usr/lib/python3/dist-packages/fde/v1 python/fde/v1/*.{py,pyi}
  put usr/share/fded/proto/fde/v1 api/proto/fde/v1/*.proto
}

# dpkg-shlibdeps runs only in what looks like a source package.
library_dependencies() (
  cd "$work"
  echo 'Source: fded' >debian/control
  dpkg-shlibdeps -O "$stage"/usr/bin/* | sed -n 's/^shlibs:Depends=//p'
)

add_control() {
  mkdir "$stage/DEBIAN" # by which dpkg-shlibdeps knows the package's folder
  local depends='procps, systemd | systemd-sysusers' suggests='iproute2, python3-grpcio, python3-numpy, python3-protobuf'
  local build='This build has no drivers, and only simulates.' size_kib
  if $hardware; then
    depends="$(library_dependencies), $depends"
    suggests="uhd-host, $suggests"
    build='This build drives USRPs and the SUB-20 adapter, and also simulates.'
  fi
  size_kib=$(du -sk --apparent-size "$stage" | cut -f1)
  install -D -m 755 -t "$stage/DEBIAN" deploy/deb/{postinst,prerm,postrm}
  echo /etc/fded/fded.toml >"$stage/DEBIAN/conffiles"
  (cd "$stage" && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum) >"$stage/DEBIAN/md5sums"
  cat >"$stage/DEBIAN/control" <<END
Package: fded
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The fded project} <${DEBEMAIL:-fded@example.invalid}>
Installed-Size: $size_kib
Depends: $depends
Suggests: $suggests
Section: hamradio
Priority: optional
Description: daemon that makes a full-duplex radio run itself
 fded calibrates a full-duplex radio's self-interference canceller, keeps it
 locked and carries its links. fdecli operates nodes, and works on antenna and
 IQ files. Installing the package starts nothing.
 .
 $build
END
}

check_tools
version=${version:-$(default_version)}
[[ $version =~ ^[0-9][A-Za-z0-9.+~-]*$ ]] || fail "'$version' is not a Debian version, such as 1.2.3" 2
architecture=$(debian_architecture "$(go env GOARCH)")
mkdir -p "$out"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
stage=$work/debian/fded

compile "$stage/usr/bin"
add_completions
add_service
add_docs
add_control

name=fded_${version}_$architecture.deb
$hardware || name=fded_${version}_$architecture.pure-go.deb
dpkg-deb --root-owner-group -Zgzip --build "$stage" "$work/$name" >&2
mv "$work/$name" "$out/$name"
echo "$out/$name"
