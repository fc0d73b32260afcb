//! `#[methods]`

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::Parser;
use syn::{Error, FnArg, ImplItem, ItemImpl, LitStr, Pat, Path, Result, Signature, Type};

use crate::attributes::Options;

const OPTIONS: &[&str] =
    &["constructor", "getter", "setter", "operator", "items", "truth", "display", "name", "skip"];

struct Method {
    signature: Signature,
    options: Options,
}

pub fn expand(arguments: TokenStream, mut block: ItemImpl) -> TokenStream {
    let registration = register_all(arguments, &block).unwrap_or_else(Error::into_compile_error);
    for item in &mut block.items {
        if let ImplItem::Fn(function) = item {
            function.attrs.retain(|attribute| !attribute.path().is_ident("catspeak"));
        }
    }
    quote!(#block #registration)
}

fn register_all(arguments: TokenStream, block: &ItemImpl) -> Result<TokenStream> {
    let mut options = Options::default();
    syn::meta::parser(|option| options.add(&option, &["crate"])).parse2(arguments)?;
    if let Some((_, path, _)) = &block.trait_ {
        return Err(Error::new_spanned(
            path,
            "`#[methods]` belongs on an `impl` of the type itself, not of a trait",
        ));
    }
    let mut methods = Vec::new();
    for item in &block.items {
        if let ImplItem::Fn(function) = item {
            methods.push(Method {
                signature: function.sig.clone(),
                options: Options::read(&function.attrs, OPTIONS)?,
            });
        }
    }
    methods.retain(|method| !method.options.has("skip"));

    let core = options.core();
    let statements = methods
        .iter()
        .map(|method| method.register(&methods, &core))
        .collect::<Result<Vec<_>>>()?;
    let (self_type, (impl_generics, _, where_clause)) =
        (&block.self_ty, block.generics.split_for_impl());
    Ok(quote! {
        impl #impl_generics #self_type #where_clause {
            #[doc(hidden)]
            pub(crate) fn __catspeak_methods(ty: &mut #core::TypeBuilder<Self>) {
                #(#statements)*
            }
        }
    })
}

fn last_name_is(ty: &Type, name: &str) -> bool {
    matches!(ty, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}

fn is_context(ty: &Type) -> bool {
    matches!(ty, Type::Reference(reference) if last_name_is(&reference.elem, "Context"))
}

impl Method {
    fn name(&self) -> String {
        let ident = self.signature.ident.to_string();
        self.options.name_or(
            ident.strip_prefix("set_").filter(|_| self.options.has("setter")).unwrap_or(&ident),
        )
    }

    fn register(&self, all: &[Method], core: &Path) -> Result<TokenStream> {
        let (name, function, doc, parameters) =
            (self.name(), self.closure(), &self.options.doc, self.parameter_names());
        let partner =
            |role| all.iter().find(|other| other.options.has(role) && other.name() == name);
        let call = if let Some(symbol) = &self.options.operator {
            let operator = self.operator(symbol)?;
            quote!(operator(#core::Operator::#operator, #function))
        } else if let Some(hook) =
            ["items", "truth", "display"].into_iter().find(|hook| self.options.has(hook))
        {
            let hook = format_ident!("{hook}");
            quote!(#hook(#function))
        } else if self.options.has("setter") {
            let missing = || {
                Error::new(
                    self.signature.ident.span(),
                    format!("this setter needs a `#[catspeak(getter)]` named `{name}`"),
                )
            };
            return partner("getter").map(|_| quote!()).ok_or_else(missing);
        } else if self.options.has("getter") {
            let setter = partner("setter").map(Method::closure).into_iter();
            quote!(getter(#name, #function).doc(#doc) #(.setter(#setter))*)
        } else if self.options.has("constructor") {
            quote!(constructor(#function).params([#(#parameters),*]))
        } else if self.signature.receiver().is_some() {
            quote!(method(#name, #function).params([#(#parameters),*]).doc(#doc))
        } else {
            quote!(function(#name, #function).params([#(#parameters),*]).doc(#doc))
        };
        Ok(quote!(ty.#call;))
    }

    fn operator(&self, symbol: &LitStr) -> Result<TokenStream> {
        let operands =
            self.parameter_names().len() + usize::from(self.signature.receiver().is_some());
        Ok(match (symbol.value().as_str(), operands) {
            ("-", 1) => quote!(Negate),
            ("+", 2) => quote!(Add),
            ("-", 2) => quote!(Subtract),
            ("*", 2) => quote!(Multiply),
            ("/", 2) => quote!(Divide),
            ("%", 2) => quote!(Remainder),
            ("==", 2) => quote!(Equal),
            ("<", 2) => quote!(Less),
            _ => {
                return Err(Error::new(
                    symbol.span(),
                    "expected `+`, `-`, `*`, `/`, `%`, `==` or `<` with two operands, or `-` with one",
                ));
            }
        })
    }

    /// A closure that calls the function, with any context moved to the front.
    fn closure(&self) -> TokenStream {
        let typed = self.signature.inputs.iter().enumerate().map(|(index, input)| {
            let ty = match input {
                FnArg::Receiver(receiver) => &receiver.ty,
                FnArg::Typed(typed) => &typed.ty,
            };
            (format_ident!("argument_{index}"), ty)
        });
        let in_order: Vec<_> = typed.collect();
        let (context, others): (Vec<_>, Vec<_>) =
            in_order.iter().partition(|(_, ty)| is_context(ty));
        let parameters = context.into_iter().chain(others).map(|(name, ty)| quote!(#name: #ty));
        let (ident, arguments) = (&self.signature.ident, in_order.iter().map(|(name, _)| name));
        quote_spanned!(ident.span()=> |#(#parameters),*| Self::#ident(#(#arguments),*))
    }

    fn parameter_names(&self) -> Vec<String> {
        let name_of = |input: &FnArg| {
            let FnArg::Typed(typed) = input else { return None };
            let name = match &*typed.pat {
                Pat::Ident(pattern) => pattern.ident.to_string(),
                Pat::TupleStruct(pattern) => pattern.elems.to_token_stream().to_string(),
                _ => "value".to_owned(),
            };
            let dots = if last_name_is(&typed.ty, "Rest") { "..." } else { "" };
            (!is_context(&typed.ty))
                .then(|| format!("{}{dots}", name.trim_start_matches("r#").trim_start_matches('_')))
        };
        self.signature.inputs.iter().filter_map(name_of).collect()
    }
}
