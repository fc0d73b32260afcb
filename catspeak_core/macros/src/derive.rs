//! `#[derive(HostType)]`

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Member, Result, Type};

use crate::attributes::Options;

struct Field<'a> {
    member: Member,
    ty: &'a Type,
    name: String,
    options: Options,
}

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new(
            input.ident.span(),
            "only a struct can derive `HostType`; implement it by hand, or pass an enum with `Serde`",
        ));
    };
    let options =
        Options::read(&input.attrs, &["constructor", "default", "name", "open", "crate"])?;
    let mut fields = Vec::new();
    for (field, member) in data.fields.iter().zip(data.fields.members()) {
        let options = Options::read(&field.attrs, &["skip", "readonly", "name"])?;
        fields.push(Field {
            name: options.name_or(member.to_token_stream()),
            member,
            ty: &field.ty,
            options,
        });
    }

    let constructor = match (options.has("constructor"), options.has("default")) {
        (true, true) => {
            return Err(Error::new(
                input.ident.span(),
                "a type has one constructor: choose `constructor` or `default`",
            ));
        }
        (true, false) => field_constructor(&fields),
        (false, true) => quote!(ty.constructor(<Self as ::core::default::Default>::default);),
        (false, false) => quote!(),
    };
    let open = options.has("open").then(|| quote!(ty.open();));
    let accessors = fields.iter().filter(|field| !field.options.has("skip")).map(accessor);
    let is_writable = |field: &&Field| !field.options.has("skip") && !field.options.has("readonly");
    let writable = fields.iter().filter(is_writable).map(|field| &field.member);
    let (core, ident, name) = (options.core(), &input.ident, options.name_or(&input.ident));
    let (impl_generics, type_generics, where_clause) = input.generics.split_for_impl();
    Ok(quote! {
        impl #impl_generics #core::HostType for #ident #type_generics #where_clause {
            const NAME: &'static str = #name;

            fn describe(ty: &mut #core::TypeBuilder<Self>) {
                // `#[methods]` adds an inherent function of this name, which takes precedence.
                #[allow(dead_code)]
                trait NoMethods: Sized {
                    fn __catspeak_methods(_: &mut #core::TypeBuilder<Self>) {}
                }
                impl<T> NoMethods for T {}

                #constructor
                #open
                #(#accessors)*
                Self::__catspeak_methods(ty);
            }

            fn owned_bytes(&self) -> usize {
                0 #(+ #core::HostField::field_bytes(&self.#writable))*
            }
        }
    })
}

fn accessor(Field { member, ty: field_type, name, options }: &Field) -> TokenStream {
    let doc = &options.doc;
    let register = match options.has("readonly") {
        true => {
            quote_spanned!(field_type.span()=> getter(#name, |this: &Self| ::core::clone::Clone::clone(&this.#member)))
        }
        false => {
            quote_spanned!(field_type.span()=> field::<#field_type>(#name, |this| &this.#member, |this| &mut this.#member))
        }
    };
    quote!(ty.#register.doc(#doc);)
}

fn field_constructor(fields: &[Field]) -> TokenStream {
    let (skipped, given): (Vec<_>, Vec<_>) =
        fields.iter().partition(|field| field.options.has("skip"));
    let skipped = skipped.iter().map(|field| &field.member);
    let arguments: Vec<_> =
        (0..given.len()).map(|index| format_ident!("argument_{index}")).collect();
    let types = given.iter().map(|field| field.ty);
    let members = given.iter().map(|field| &field.member);
    let names = given.iter().map(|field| &field.name);
    quote! {
        ty.constructor(|#(#arguments: #types),*| Self {
            #(#members: #arguments,)*
            #(#skipped: ::core::default::Default::default(),)*
        })
        .params([#(#names),*]);
    }
}
